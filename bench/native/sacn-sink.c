// Joins some sACN universes, and when its input closes prints when the kernel received each frame of each, as a JSON
// list of [universe, frame, CLOCK_MONOTONIC nanoseconds]. It reads nothing until then, so as to take no core.
#include "common.h"

enum { SACN_PORT = 5568, SACN_UNIVERSE = 113, SACN_START_CODE = 125, SACN_SLOTS = 126, SACN_SIZE = 638 };

static int has_levels_of(const u8 *packet, int frame) {
  for (int slot = 0; slot < 512; slot++)
    if (packet[SACN_SLOTS + slot] != level(frame, get(packet + SACN_UNIVERSE, 2), slot)) return 0;
  return 1;
}

int main(int argc, char **argv) {
  words = argv;
  int udp = open_socket(SACN_PORT), first = number("universe"), on = 1, count = 0, bytes = 256 << 20;
  // Room for ten minutes of a show.
  setsockopt(udp, SOL_SOCKET, SO_RCVBUFFORCE, &bytes, sizeof bytes);
  setsockopt(udp, SOL_SOCKET, SO_TIMESTAMPNS, &on, sizeof on);
  for (int universe = first; universe < first + number("universes"); universe++) {
    struct ip_mreq group = {{htonl(0xefff0000 | universe)}, {inet_addr(text("interface", ""))}};
    if (setsockopt(udp, IPPROTO_IP, IP_ADD_MEMBERSHIP, &group, sizeof group)) fail("join");
  }
  puts("Ready."), fflush(stdout);
  while (getchar() != EOF) continue;

  i64 offset = nanoseconds(CLOCK_REALTIME) - now();
  putchar('[');
  for (;;) {
    u8 packet[SACN_SIZE], control[CMSG_SPACE(sizeof(struct timespec))];
    struct iovec part = {packet, sizeof packet};
    struct msghdr message = {NULL, 0, &part, 1, control, sizeof control};
    int size = recvmsg(udp, &message, MSG_DONTWAIT);
    if (size < 0) break;
    int frame = frame_of(packet + SACN_SLOTS);
    if (size != SACN_SIZE || packet[SACN_START_CODE] || !has_levels_of(packet, frame)) continue;
    struct timespec *at = (void *)CMSG_DATA(CMSG_FIRSTHDR(&message));
    i64 arrived = at->tv_sec * SECOND + at->tv_nsec - offset;
    printf("%s[%ld,%d,\"%ld\"]", count++ ? "," : "", get(packet + SACN_UNIVERSE, 2), frame, arrived);
  }
  puts("]");
}
