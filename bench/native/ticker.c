// The least that a scan can cost: it wakes every periodMs, and does nothing.
#include "common.h"

int main(int argc, char **argv) {
  words = argv;
  for (i64 due = now(), period = number("periodMs") * 1e6;; due += period) {
    struct timespec at = timespec_of(due);
    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &at, NULL);
  }
}
