// Sends ArtRdm requests, checks every answer and prints a JSON summary. load.ts explains the settings.
#include "common.h"
#include <poll.h>

enum { DEVICE_INFO = 0x0060, DEVICE_LABEL = 0x0082, DMX_START_ADDRESS = 0x00f0, PROBE_LEVELS = 0x8001 };
// A prime, so that the requests reach every responder, but not in the order in which they lie in memory.
enum { STRIDE = 7919 };
enum { MAX_PENDING = 1 << 16, PATIENCE_SECONDS = 5 };
static const i64 CONTROLLER = 0x7ffe00000001, ALL_DEVICES = 0xffffffffffff;

static struct { i64 sent_at; int address, answered; } pending[MAX_PENDING];
static Batch out, in;
static int udp, pid, command, first_universe, universe_step, responders, address, frame, relabelled;
static i64 first_uid, sent, oldest, answered, wrong, deferred, last_answer_at, room, *waits;

static int responder_of(i64 n) { return n * STRIDE % responders; }
static int universe_of(i64 n) { return first_universe + responder_of(n) * universe_step; }

static void start_request(u8 *packet, i64 uid, int universe, int command, int pid) {
  start_packet(packet, OP_RDM);
  packet[12] = 1, packet[NET] = universe >> 8, packet[SUB_UNI] = universe, packet[BODY] = 1;
  put(packet + DESTINATION, 6, uid), put(packet + SOURCE, 6, CONTROLLER), put(packet + PID, 2, pid);
  packet[TRANSACTION] = sent, packet[PORT_OR_TYPE] = 1, packet[CLASS] = command;
}

static void send_requests(int count) {
  for (int i = 0; i < count; i++, sent++) {
    u8 *packet = out.packets[i];
    start_request(packet, first_uid + responder_of(sent), universe_of(sent), command, pid);
    // No label comes twice, so each must be stored.
    out.parts[i].iov_len = seal(packet, command == SET ? sprintf((char *)packet + DATA, "%ld", now()) : 0);
  }
  i64 at = now();
  for (i64 n = sent - count; n < sent; n++) pending[n % MAX_PENDING] = (typeof(*pending)){at, address, 0};
  send_batch(udp, &out, count);
}

// Every request sent after this must be answered with the new address.
static void broadcast_address(int new_address) {
  start_request(out.packets[0], ALL_DEVICES, first_universe, SET, DMX_START_ADDRESS);
  put(out.packets[0] + DATA, 2, address = new_address);
  out.parts[0].iov_len = seal(out.packets[0], 2);
  send_batch(udp, &out, 1);
}

// The unanswered request with this answer's transaction number and responder, or -1.
static i64 request_for(const u8 *packet) {
  if (relabelled) return oldest < sent ? oldest : -1;
  for (i64 n = oldest + (u8)(packet[TRANSACTION] - oldest); n < sent; n += 256)
    if (!pending[n % MAX_PENDING].answered && get(packet + SOURCE, 6) == first_uid + responder_of(n)) return n;
  return -1;
}

static int is_right(const u8 *packet, int size, i64 n) {
  const u8 *data = packet + DATA;
  int length = packet[DATA_LENGTH], type = packet[PORT_OR_TYPE];
  if (size < DATA + length + 2 || packet[BODY] != 1 || packet[LENGTH] != 24 + length) return 0;
  if (get(data + length, 2) != checksum(packet) || (packet[NET] << 8 | packet[SUB_UNI]) != universe_of(n)) return 0;
  if ((!relabelled && get(packet + DESTINATION, 6) != CONTROLLER) || get(packet + SUB_DEVICE, 2)) return 0;
  if (packet[CLASS] != command + 1 || get(packet + PID, 2) != pid) return 0;
  if (command == SET && type == ACK_TIMER) return deferred++, length == 2;
  if (type != ACK) return 0;
  if (pid == DEVICE_LABEL) return length == 0;
  if (pid == DEVICE_INFO)
    return length == INFO_SIZE && get(data, 2) == RDM_VERSION &&
           get(data + INFO_ADDRESS, 2) == pending[n % MAX_PENDING].address;
  for (int slot = 0; slot < length; slot++)
    if (data[slot] != level(frame, universe_of(n), slot)) return 0;
  return length == 3;
}

static void take(const u8 *packet, int size, i64 at) {
  if (size < 12 || memcmp(packet, "Art-Net\0\0\x83", 10)) return;
  i64 n = size > DATA ? request_for(packet) : -1;
  if ((n < 0 || !is_right(packet, size, n)) && !wrong++)
    for (int i = 0; i < size; i++) fprintf(stderr, "%02x", packet[i]);
  if (n < 0) return;
  if (answered == room && !(waits = realloc(waits, (room *= 2) * sizeof *waits))) fail("realloc");
  waits[answered++] = at - pending[n % MAX_PENDING].sent_at, last_answer_at = at;
  pending[n % MAX_PENDING].answered = 1;
  while (oldest < sent && pending[oldest % MAX_PENDING].answered) oldest++;
}

static void receive(void) {
  int count = recvmmsg(udp, in.messages, BATCH, MSG_WAITFORONE, NULL);
  i64 at = now();
  for (int i = 0; i < count; i++) take(in.packets[i], in.messages[i].msg_len, at);
}

static void receive_before(i64 deadline) {
  i64 left = deadline - now();
  struct timespec wait = timespec_of(left > 0 ? left : 0);
  if (ppoll(&(struct pollfd){udp, POLLIN}, 1, &wait, NULL) > 0) receive();
}

static i64 least(i64 a, i64 b) { return a < b ? a : b; }
static int ascending(const void *a, const void *b) { return (*(i64 *)a > *(i64 *)b) - (*(i64 *)a < *(i64 *)b); }
static double wait_us(double share) { return answered ? waits[(i64)(share * (answered - 1))] / 1e3 : 0; }

int main(int argc, char **argv) {
  words = argv;
  const char *ask = text("ask", "info");
  pid = !strcmp(ask, "label") ? DEVICE_LABEL : !strcmp(ask, "levels") ? PROBE_LEVELS : DEVICE_INFO;
  command = pid == DEVICE_LABEL ? SET : GET;
  first_uid = number("uid"), responders = number("responders"), address = number("address"), frame = number("frame");
  first_universe = number("universe"), universe_step = number("universeStep"), relabelled = number("relabelled");
  int in_flight = number("inFlight"), new_address = number("broadcastAddress");
  double rate = number("rate");
  i64 duration = number("seconds") * SECOND, total = duration ? INT64_MAX : number("requests");
  udp = open_socket(ARTNET_PORT);
  setsockopt(udp, SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){0, 100000}, sizeof(struct timeval));
  prepare(&out), prepare(&in);
  waits = malloc((room = 1 << 21) * sizeof *waits);

  i64 start = now(), cpu = nanoseconds(CLOCK_PROCESS_CPUTIME_ID);
  for (i64 at = start; oldest < total; at = now()) {
    if (oldest < sent && at - pending[oldest % MAX_PENDING].sent_at > (i64)PATIENCE_SECONDS * SECOND) break;
    if (duration && at - start >= duration) total = sent;
    if (new_address && address != new_address && at - start >= duration / 10) broadcast_address(new_address);
    i64 due = rate ? (i64)((at - start) * rate / SECOND) + 1 : answered + in_flight;
    i64 count = least(least(least(due, total), oldest + MAX_PENDING) - sent, BATCH);
    if (count > 0) send_requests(count);
    if (rate && sent < total) receive_before(start + sent * (SECOND / rate));
    else if (oldest < sent) receive();
  }
  double took = now() - start, busy = nanoseconds(CLOCK_PROCESS_CPUTIME_ID) - cpu;

  qsort(waits, answered, sizeof *waits, ascending);
  printf("{\"answered\":%ld,\"lost\":%ld,\"wrong\":%ld,\"deferred\":%ld,\"perSecond\":%.1f,\"medianUs\":%.2f,"
         "\"p99Us\":%.2f,\"longestUs\":%.2f,\"busyPercent\":%.1f,\"lastAnswerMs\":%.3f}\n",
         answered, sent - answered, wrong, deferred, answered * 1e9 / took, wait_us(0.5), wait_us(0.99), wait_us(1),
         100 * busy / took, last_answer_at / 1e6);
}
