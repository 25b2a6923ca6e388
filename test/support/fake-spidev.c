// Runs a command and answers its spidev ioctls as the Linux driver would, so that the real
// hardware path can be exercised on a machine without SPI.
//
//   cc -O2 -pthread -o fake-spidev fake-spidev.c
//   touch spidev0.0 && ./fake-spidev LOG COMMAND [ARG...]
//
// Tests use it through fake-spidev.ts.
//
// Any regular file whose name starts with "spidev" is a device. A transfer takes its wire time
// (bits / clock) and a message over SPIDEV_BUFSIZ bytes (default 4096) fails with EMSGSIZE.
// Each part of a message is padded to 8 bytes first, as for DMA. A new device has the mode bits SPIDEV_MODE.
// The file's first bytes, read at every transfer, say what is attached:
//   (empty)        nothing: reads return 0
//   mcp23s08 A5    an MCP23S08 at hardware address 0, its pins at the hex level given
//   invert         a device that answers with the bytes just written, inverted, over and over
//   fail           every transfer fails with EIO
//   errno 108      every transfer fails with that number
//   slowest 2000   the controller refuses a lower speed, with EINVAL
//   longest 256 90 the controller refuses a longer part, with that errno
//   stall 500      every transfer takes that many milliseconds
// LOG gets a line per message: monotonic_ns thread_is_main device mode speed_hz stays_selected tx_hex
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <linux/spi/spidev.h>
#include <pthread.h>
#include <signal.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { IODIR = 0, IPOL = 1, IOCON = 5, GPIO = 9, OLAT = 10, REGISTERS = 11, SEQOP = 0x20 };
enum { MAX_DEVICES = 32, MAX_SEGMENTS = 64, MAX_BYTES = 1 << 17, THREADS = 4 };

typedef struct { char path[256]; __u32 mode, speed; __u8 regs[REGISTERS]; } Device;

static Device devices[MAX_DEVICES];
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER, receiving = PTHREAD_MUTEX_INITIALIZER;
static size_t bufsiz = 4096;
static __u32 first_mode;
static FILE *transfers;
static int listener;
static pid_t child;

static int copy(pid_t pid, void *local, __u64 remote, size_t size, int out) {
  struct iovec here = {local, size}, there = {(void *)remote, size};
  return (out ? process_vm_writev : process_vm_readv)(pid, &here, 1, &there, 1, 0) == (ssize_t)size;
}

static Device *device_of(pid_t pid, int fd) {
  char link[64], path[256] = "";
  snprintf(link, sizeof link, "/proc/%d/fd/%d", pid, fd);
  if (readlink(link, path, sizeof path - 1) < 0 || !strstr(path, "/spidev")) return NULL;
  pthread_mutex_lock(&lock);
  Device *d = devices;
  while (d < devices + MAX_DEVICES - 1 && *d->path && strcmp(d->path, path)) d++;
  if (!*d->path) strcpy(d->path, path), d->speed = 500000, d->mode = first_mode, d->regs[IODIR] = 0xff;
  pthread_mutex_unlock(&lock);
  return d;
}

// One chip-select period: opcode, register, then data from consecutive registers.
static void expander(Device *d, unsigned pins, const __u8 *tx, __u8 *rx, size_t size) {
  if (size < 3 || (tx[0] & 0xfe) != 0x40) return;
  for (size_t i = 2, reg = tx[1] % REGISTERS; i < size; i++) {
    __u8 level = ((pins ^ d->regs[IPOL]) & d->regs[IODIR]) | (d->regs[OLAT] & ~d->regs[IODIR]);
    if (tx[0] & 1) rx[i] = reg == GPIO ? level : d->regs[reg];
    else d->regs[reg == GPIO ? OLAT : reg] = tx[i];
    if (!(d->regs[IOCON] & SEQOP)) reg = (reg + 1) % REGISTERS;
  }
}

static int is_main_thread(pid_t tid) {
  char path[64], line[128];
  int tgid = 0;
  snprintf(path, sizeof path, "/proc/%d/status", tid);
  FILE *status = fopen(path, "r");
  while (status && fgets(line, sizeof line, status) && sscanf(line, "Tgid: %d", &tgid) != 1) {}
  if (status) fclose(status);
  return tgid == tid;
}

static long message(pid_t pid, Device *d, size_t bytes, __u64 arg) {
  static __thread __u8 tx[MAX_BYTES], rx[MAX_BYTES];
  struct spi_ioc_transfer part[MAX_SEGMENTS];
  struct timespec at;
  clock_gettime(CLOCK_MONOTONIC, &at);
  if (bytes % sizeof *part || bytes > sizeof part) return -EINVAL;
  if (!copy(pid, part, arg, bytes, 0)) return -EFAULT;

  char attached[32] = "";
  int file = open(d->path, O_RDONLY);
  if (file >= 0 && read(file, attached, sizeof attached - 1) < 0) *attached = 0;
  close(file);
  if (!strncmp(attached, "fail", 4)) return -EIO;
  unsigned limit, error;
  if (sscanf(attached, "errno %u", &error) == 1) return -(long)error;

  size_t count = bytes / sizeof *part, size = 0, sent = 0, received = 0, selected = 0;
  unsigned pins, stall_ms = 0, speed = d->speed;
  double wire_ns = 0;
  for (size_t i = 0; i < count; i++) {
    size_t len = part[i].len;
    sent += part[i].tx_buf ? len : 0, received += part[i].rx_buf ? len : 0;
    if ((sent + 7) / 8 * 8 > bufsiz || (received + 7) / 8 * 8 > bufsiz || size + len > MAX_BYTES) return -EMSGSIZE;
    memset(tx + size, 0, len), memset(rx + size, 0, len);
    if (part[i].tx_buf && !copy(pid, tx + size, part[i].tx_buf, len, 0)) return -EFAULT;
    speed = part[i].speed_hz ? part[i].speed_hz : d->speed;
    if (sscanf(attached, "slowest %u", &limit) == 1 && speed < limit) return -EINVAL;
    if (sscanf(attached, "longest %u %u", &limit, &error) == 2 && len > limit) return -(long)error;
    wire_ns += len * 8e9 / speed + part[i].delay_usecs * 1e3;
    size += len;
    if (!part[i].cs_change && i + 1 < count) continue;
    if (sscanf(attached, "mcp23s08 %x", &pins) == 1)
      expander(d, pins, tx + selected, rx + selected, size - selected);
    if (!strncmp(attached, "invert", 6) && sent)
      for (size_t at = sent; at < size; at++) rx[at] = ~tx[(at - sent) % sent];
    selected = size;
  }
  for (size_t i = 0, offset = 0; i < count; offset += part[i++].len)
    if (part[i].rx_buf && !copy(pid, rx + offset, part[i].rx_buf, part[i].len, 1)) return -EFAULT;

  int main_thread = is_main_thread(pid);
  pthread_mutex_lock(&lock);
  fprintf(transfers, "%ld%09ld %d %s %u %u %d ", at.tv_sec, at.tv_nsec, main_thread,
          strrchr(d->path, '/') + 1, d->mode, speed, count && part[count - 1].cs_change);
  for (size_t i = 0; i < size; i++) {
    putc_unlocked("0123456789abcdef"[tx[i] >> 4], transfers);
    putc_unlocked("0123456789abcdef"[tx[i] & 15], transfers);
  }
  putc_unlocked('\n', transfers), fflush(transfers);
  pthread_mutex_unlock(&lock);

  sscanf(attached, "stall %u", &stall_ms);
  long long end = at.tv_nsec + (long long)wire_ns + stall_ms * 1000000LL;
  at.tv_sec += end / 1000000000, at.tv_nsec = end % 1000000000;
  clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &at, NULL);
  return size;
}

static long answer(pid_t pid, Device *d, __u32 request, __u64 arg) {
  __u32 value = 0;
  size_t size = _IOC_SIZE(request);
  if (_IOC_NR(request) == 0 && _IOC_DIR(request) == _IOC_WRITE) return message(pid, d, size, arg);
  if (size > sizeof value) return -ENOTTY;
  if (_IOC_DIR(request) == _IOC_WRITE && !copy(pid, &value, arg, size, 0)) return -EFAULT;
  switch (request) {
    case SPI_IOC_WR_MODE: case SPI_IOC_WR_MODE32: d->mode = value; return 0;
    case SPI_IOC_WR_MAX_SPEED_HZ: return value ? (d->speed = value, 0) : -EINVAL;
    case SPI_IOC_WR_BITS_PER_WORD: return value == 0 || value == 8 ? 0 : -EINVAL;
    case SPI_IOC_WR_LSB_FIRST: return value ? -EINVAL : 0;
    case SPI_IOC_RD_MODE: case SPI_IOC_RD_MODE32: value = d->mode; break;
    case SPI_IOC_RD_MAX_SPEED_HZ: value = d->speed; break;
    case SPI_IOC_RD_BITS_PER_WORD: value = 8; break;
    case SPI_IOC_RD_LSB_FIRST: break;
    default: return -ENOTTY;
  }
  return copy(pid, &value, arg, size, 1) ? 0 : -EFAULT;
}

static void *serve(void *unused) {
  for (;;) {
    struct seccomp_notif call = {0};
    pthread_mutex_lock(&receiving);
    int failed = ioctl(listener, SECCOMP_IOCTL_NOTIF_RECV, &call);
    pthread_mutex_unlock(&receiving);
    if (failed) continue;
    Device *d = device_of(call.pid, call.data.args[0]);
    long result = d ? answer(call.pid, d, call.data.args[1], call.data.args[2]) : -ENOTTY;
    struct seccomp_notif_resp reply = {call.id, result < 0 ? 0 : result, result < 0 ? result : 0, 0};
    ioctl(listener, SECCOMP_IOCTL_NOTIF_SEND, &reply);
  }
  return unused;
}

static void forward(int signal) { kill(child, signal); }

int main(int argc, char **argv) {
  if (argc < 3) return fputs("usage: fake-spidev LOG COMMAND [ARG...]\n", stderr), 2;
  if (!(transfers = fopen(argv[1], "we"))) return perror(argv[1]), 2;
  if (getenv("SPIDEV_BUFSIZ")) bufsiz = atoi(getenv("SPIDEV_BUFSIZ"));
  if (getenv("SPIDEV_MODE")) first_mode = atoi(getenv("SPIDEV_MODE"));

  // Only ioctls of spidev's type reach the listener; every other call goes to the kernel.
  struct sock_filter rules[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_ioctl, 0, 4),
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, args[1])),
      BPF_STMT(BPF_ALU | BPF_AND | BPF_K, 0xff00),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SPI_IOC_MAGIC << 8, 0, 1),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_USER_NOTIF),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)};
  struct sock_fprog filter = {sizeof rules / sizeof *rules, rules};
  prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
  listener = syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER,
                     SECCOMP_FILTER_FLAG_NEW_LISTENER | SECCOMP_FILTER_FLAG_WAIT_KILLABLE_RECV, &filter);
  if (listener < 0) return perror("seccomp"), 2;

  if (!(child = fork())) return execvp(argv[2], argv + 2), perror(argv[2]), 127;
  signal(SIGTERM, forward), signal(SIGINT, forward);
  prctl(PR_SET_TIMERSLACK, 1000);
  pthread_t thread;
  for (int i = 0; i < THREADS; i++) pthread_create(&thread, NULL, serve, NULL);
  int status;
  while (waitpid(child, &status, 0) < 0) {}
  return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}
