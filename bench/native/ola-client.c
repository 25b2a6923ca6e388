// A client of OLA's RPC on this machine, which makes the system calls that libola makes. It sends frames to universe 1:
//   mode=stream seconds=N    as fast as they are taken, with no answers; prints how many a second
//   mode=call seconds=N      one at a time, each awaiting its answer; prints the median and p99 round trip in nanoseconds
//   mode=once frames=N       each on a connection that closes at once; prints how many a registered client got, in order
#include "common.h"
#include <netinet/tcp.h>
#include <poll.h>
#include <unistd.h>

enum { RPC_PORT = 9010, REQUEST = 1, RESPONSE = 2, STREAM = 10, SLOTS = 512, MAX_CALLS = 1 << 20 };
enum { ONE_SHOT_GAP_US = 2000, LAST_FRAME_MS = 500 };

static int connect_rpc(void) {
  struct sockaddr_in server = place("127.0.0.1", RPC_PORT);
  int tcp = socket(AF_INET, SOCK_STREAM, 0), on = 1;
  if (connect(tcp, (void *)&server, sizeof server)) fail("connect");
  setsockopt(tcp, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  return tcp;
}

static void call(int tcp, int kind, const char *method, const u8 *body, int size) {
  u8 bytes[PACKET], *at = bytes + 4;
  int name = strlen(method);
  at = mempcpy(at, (u8[]){0x08, kind, 0x10, 0, 0x1a, name}, 6);
  at = mempcpy(at, method, name);
  at = mempcpy(at, (u8[]){0x22, size | 0x80, size >> 7}, 3);
  at = mempcpy(at, body, size);
  memcpy(bytes, &(uint32_t){1 << 28 | (at - bytes - 4)}, 4);
  if (write(tcp, bytes, at - bytes) != at - bytes) fail("write");
}

static void send_frame(int tcp, int kind, int frame) {
  u8 body[5 + SLOTS] = {0x08, 1, 0x12, 0x80, SLOTS >> 7};
  for (int slot = 0; slot < SLOTS; slot++) body[5 + slot] = level(frame, 1, slot);
  call(tcp, kind, kind == STREAM ? "StreamDmxData" : "UpdateDmxData", body, sizeof body);
}

// Gives the number of the frame that the message holds, or -1.
static int receive(int tcp, int kind) {
  uint32_t size;
  u8 bytes[PACKET];
  if (recv(tcp, &size, 4, MSG_WAITALL) != 4 || (size &= 0xfffffff) > PACKET) fail("header");
  if (recv(tcp, bytes, size, MSG_WAITALL) != size || bytes[1] != kind) fail("answer");
  u8 *field = memmem(bytes, size, (u8[]){0x08, 1, 0x12, 0x80, SLOTS >> 7}, 5);
  return field ? frame_of(field + 5) : -1;
}

static void stream(int tcp, i64 until) {
  i64 start = now(), frames = 0;
  while (now() < until) send_frame(tcp, STREAM, frames++);
  call(tcp, REQUEST, "GetDmx", (u8[]){0x08, 1}, 2);
  if (receive(tcp, RESPONSE) != ((frames - 1) & 0xffff)) fail("the last frame is not shown");
  printf("%f\n", (double)frames * SECOND / (now() - start));
}

static int ascending(const void *a, const void *b) { return *(int *)a - *(int *)b; }

static void round_trips(int tcp, i64 until) {
  static int took[MAX_CALLS];
  int calls = 0;
  for (i64 start; calls < MAX_CALLS && (start = now()) < until; took[calls++] = now() - start)
    send_frame(tcp, REQUEST, calls), receive(tcp, RESPONSE);
  qsort(took, calls, sizeof *took, ascending);
  printf("%d %d\n", took[calls / 2], took[calls / 100 * 99]);
}

static void one_shots(int watcher, int frames) {
  int heard = 0, last = -1;
  call(watcher, REQUEST, "RegisterForDmx", (u8[]){0x08, 1, 0x10, 1}, 4);
  receive(watcher, RESPONSE);
  for (int frame = 0; frame < frames; frame++) {
    int tcp = connect_rpc();
    send_frame(tcp, STREAM, frame);
    close(tcp);
    usleep(ONE_SHOT_GAP_US);
    while (poll(&(struct pollfd){watcher, POLLIN}, 1, frame == frames - 1 ? LAST_FRAME_MS : 0) > 0) {
      int got = receive(watcher, REQUEST);
      if (got > last) heard++, last = got;
    }
  }
  printf("%d\n", heard);
}

int main(int count, char **given) {
  words = given;
  const char *mode = text("mode", "");
  i64 until = now() + number("seconds") * SECOND;
  if (!strcmp(mode, "stream")) stream(connect_rpc(), until);
  else if (!strcmp(mode, "call")) round_trips(connect_rpc(), until);
  else one_shots(connect_rpc(), number("frames"));
}
