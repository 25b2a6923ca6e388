// What the load generators and the echo share. Each takes its settings as NAME=VALUE words.
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <time.h>

typedef uint8_t u8;
typedef int64_t i64;

enum { ARTNET_PORT = 6454, OP_DMX = 0x50, OP_RDM = 0x83, BATCH = 64, PACKET = 600, SECOND = 1000000000 };
enum { DMX_UNIVERSE = 14, DMX_LENGTH = 16, DMX_SLOTS = 18 };
// Offsets in an ArtRdm packet, whose frame lacks its start code.
enum { NET = 21, SUB_UNI = 23, BODY = 24, LENGTH = 25, DESTINATION = 26, SOURCE = 32, TRANSACTION = 38 };
enum { PORT_OR_TYPE = 39, SUB_DEVICE = 41, CLASS = 43, PID = 44, DATA_LENGTH = 46, DATA = 47 };
enum { GET = 0x20, SET = 0x30, ACK = 0, ACK_TIMER = 1 };
enum { INFO_SIZE = 19, INFO_ADDRESS = 14, RDM_VERSION = 0x0100 };

static char **words;

static void fail(const char *what) { perror(what), exit(2); }

static const char *text(const char *name, const char *absent) {
  size_t size = strlen(name);
  for (char **word = words; *word; word++)
    if (!strncmp(*word, name, size) && (*word)[size] == '=') return *word + size + 1;
  return absent;
}

static double number(const char *name) { return atof(text(name, "0")); }

static i64 nanoseconds(clockid_t clock) {
  struct timespec at;
  clock_gettime(clock, &at);
  return at.tv_sec * SECOND + at.tv_nsec;
}

static i64 now(void) { return nanoseconds(CLOCK_MONOTONIC); }
static struct timespec timespec_of(i64 ns) { return (struct timespec){ns / SECOND, ns % SECOND}; }

static void put(u8 *at, int size, i64 value) {
  while (size--) at[size] = value, value >>= 8;
}

static i64 get(const u8 *at, int size) {
  i64 value = 0;
  while (size--) value = value << 8 | *at++;
  return value;
}

static void start_packet(u8 *packet, int op_code) {
  memcpy(packet, "Art-Net\0\0\0\0\x0e", 12);
  packet[9] = op_code;
}

static int checksum(const u8 *packet) {
  int sum = 0xcc;
  for (int at = BODY; at < DATA + packet[DATA_LENGTH]; at++) sum += packet[at];
  return sum;
}

// Writes an ArtRdm's lengths and checksum, and returns its size.
static int seal(u8 *packet, int data_length) {
  packet[LENGTH] = 24 + data_length, packet[DATA_LENGTH] = data_length;
  put(packet + DATA + data_length, 2, checksum(packet));
  return DATA + data_length + 2;
}

// Every slot changes with every frame, and the first two tell the frame's number. load.ts has the same rule.
static u8 level(int frame, int universe, int slot) { return frame + (slot ? (slot - 1) * universe : frame >> 8); }
static int frame_of(const u8 *slots) { return (u8)(slots[0] - slots[1]) << 8 | slots[1]; }

static struct sockaddr_in place(const char *address, int port) {
  return (struct sockaddr_in){AF_INET, htons(port), {inet_addr(address)}};
}

static int open_socket(int port) {
  struct sockaddr_in here = place(text("from", ""), port);
  int udp = socket(AF_INET, SOCK_DGRAM, 0), bytes = 4 << 20;
  setsockopt(udp, SOL_SOCKET, SO_RCVBUFFORCE, &bytes, sizeof bytes);
  if (bind(udp, (void *)&here, sizeof here)) fail("bind");
  prctl(PR_SET_TIMERSLACK, 1000);
  return udp;
}

// Packets that go to or come from the kernel in one call.
typedef struct {
  struct mmsghdr messages[BATCH];
  struct iovec parts[BATCH];
  struct sockaddr_in peers[BATCH];
  u8 packets[BATCH][PACKET];
} Batch;

static void prepare(Batch *batch) {
  for (int i = 0; i < BATCH; i++) {
    batch->parts[i] = (struct iovec){batch->packets[i], PACKET};
    batch->peers[i] = place(text("to", "0.0.0.0"), ARTNET_PORT);
    batch->messages[i].msg_hdr = (struct msghdr){&batch->peers[i], sizeof *batch->peers, &batch->parts[i], 1};
  }
}

static void send_batch(int udp, Batch *batch, int count) {
  for (int done = 0, sent; done < count; done += sent)
    if ((sent = sendmmsg(udp, batch->messages + done, count - done, 0)) < 0) fail("sendmmsg");
}
