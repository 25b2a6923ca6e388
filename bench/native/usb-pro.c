// A DMX USB Pro with one fixture and no line time, on a pseudo-terminal at `link`. At SIGTERM it prints, for each
// frame of levels, the CLOCK_MONOTONIC nanoseconds at which the frame was whole, and its slots in hex.
// With `desk=UNIVERSE`, each "FIRST COUNT RATE" on its input has it pass on so many frames from a desk. It then prints
// at once, on one line, when it wrote each.
#include "common.h"
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

enum { PARAMETERS = 3, RECEIVED = 5, SEND_DMX = 6, SEND_RDM = 7, SERIAL = 10, SEND_DUB = 11, NO_REPLY = 12 };
enum { DISCOVERY = 0x10, MUTE = 2, ENVELOPE = 5 };
static int master, muted;
static i64 uid;

static void say(int label, const void *data, int size) {
  u8 message[PACKET] = {0x7e, label, size, size >> 8};
  memcpy(message + 4, data, size);
  message[4 + size] = 0xe7;
  if (write(master, message, size + ENVELOPE) < 0) fail("write");
}

static void answer_dub(const u8 *packet) {
  if (!muted && get(packet + DATA, 6) <= uid && uid <= get(packet + DATA + 6, 6)) {
    u8 plain[8], reply[25] = {0, 0xfe, 0xfe, 0xfe, 0xfe, 0xfe, 0xfe, 0xfe, 0xaa};
    int sum = 6 * 0xff;
    put(plain, 6, uid);
    for (int i = 0; i < 6; i++) sum += plain[i];
    put(plain + 6, 2, sum);
    for (int i = 0; i < 8; i++) reply[9 + 2 * i] = plain[i] | 0xaa, reply[10 + 2 * i] = plain[i] | 0x55;
    say(RECEIVED, reply, sizeof reply);
  }
  say(NO_REPLY, "", 0);
}

static void answer(u8 *packet) {
  int is_discovery = packet[CLASS] == DISCOVERY;
  if (is_discovery) muted = get(packet + PID, 2) == MUTE;
  if (get(packet + DESTINATION, 6) != uid) return say(NO_REPLY, "", 0);
  memcpy(packet + DESTINATION, packet + SOURCE, 6), put(packet + SOURCE, 6, uid);
  packet[PORT_OR_TYPE] = ACK, packet[CLASS]++;
  memset(packet + DATA, 0, INFO_SIZE);
  if (!is_discovery) put(packet + DATA, 2, RDM_VERSION), put(packet + DATA + INFO_ADDRESS, 2, 1);
  // From the status byte, which is 0, in front of the start code.
  say(RECEIVED, packet + BODY - 2, seal(packet, is_discovery ? 2 : INFO_SIZE) - BODY + 2);
}

static void handle(int label, const u8 *data, int size, i64 at) {
  if (label == PARAMETERS) say(label, "\4\2\11\1\50", 5);
  else if (label == SERIAL) say(label, "\1\0\0\0", 4);
  else if (label == SEND_DMX) {
    char hex[2 * PACKET] = "";
    for (int i = 0; i < 2 * (size - 1); i++) hex[i] = "0123456789abcdef"[data[1 + i / 2] >> (i % 2 ? 0 : 4) & 15];
    printf("%ld %s\n", at, hex);
  } else if (label == SEND_RDM || label == SEND_DUB) {
    // Laid out as in an ArtRdm, so that common.h's offsets hold.
    u8 packet[2 * PACKET] = {0};
    memcpy(packet + BODY - 1, data, size);
    label == SEND_DUB ? answer_dub(packet) : answer(packet);
  }
}

static void *pass_on_frames(void *unused) {
  prctl(PR_SET_TIMERSLACK, 1000);
  for (int first, count, rate, universe = number("desk"); scanf("%d %d %d", &first, &count, &rate) == 3;) {
    i64 start = now();
    for (int i = 0; i < count; i++) {
      u8 data[514] = {0};
      for (int slot = 0; slot < 512; slot++) data[2 + slot] = level(first + i, universe, slot);
      struct timespec due = timespec_of(start + (i64)i * SECOND / rate);
      clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL);
      i64 at = now();
      say(RECEIVED, data, sizeof data), printf("%ld ", at);
    }
    puts(""), fflush(stdout);
  }
  return NULL;
}

static void finish(int signal) { exit(0); }

int main(int argc, char **argv) {
  // The record is written at the end, so that writing it delays no frame.
  static char record[1 << 23];
  setvbuf(stdout, record, _IOFBF, sizeof record), signal(SIGTERM, finish);
  words = argv, uid = number("uid");
  master = posix_openpt(O_RDWR | O_NOCTTY), unlockpt(master);
  struct termios raw;
  int slave = open(ptsname(master), O_RDWR | O_NOCTTY);
  tcgetattr(slave, &raw), cfmakeraw(&raw), tcsetattr(slave, TCSANOW, &raw), fchmod(slave, 0666);
  if (symlink(ptsname(master), text("link", ""))) fail("symlink");
  pthread_t desk;
  if (number("desk")) pthread_create(&desk, NULL, pass_on_frames, NULL);
  static u8 input[1 << 17];
  for (int held = 0, got; (got = read(master, input + held, sizeof input - held)) > 0;) {
    i64 at = now();
    u8 *next = input, *end = input + held + got;
    while (end - next >= ENVELOPE) {
      int size = next[2] | next[3] << 8;
      if (*next != 0x7e || size >= PACKET) next++;
      else if (end - next < size + ENVELOPE) break;
      else handle(next[1], next + 4, size, at), next += size + ENVELOPE;
    }
    memmove(input, next, held = end - next);
  }
}
