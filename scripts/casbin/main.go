//go:build unix

// Casbin measures Souk's decisions beside Casbin's, on the same roles and
// requests. It fails if an answer is wrong, if Souk is slower at any size, or if
// its time grows more than threefold. It is a module of its own, which keeps
// Casbin out of Souk's:
//
//	go run -C scripts/casbin .
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"runtime"
	"slices"
	"syscall"
	"time"
)

const maxGrowth = 3

func main() {
	count := flag.Int("requests", 10_000, "the `number` of requests at each size")
	rounds := flag.Int("rounds", 5, "the `number` of rounds, of which the median counts")
	flag.Parse()
	log.SetFlags(0)
	if *rounds < 1 || *count < *rounds {
		log.Fatal("there must be a round, and a request for each round")
	}
	if err := run(*count, *rounds); err != nil {
		log.Fatal(err)
	}
}

func run(count, rounds int) error {
	fmt.Printf("CPU time of a decision, garbage collection included; %d requests, half of them denied\n\n", count)
	fmt.Printf("%8s %8s %8s %12s %12s %8s\n", "rules", "users", "roles", "Souk µs", "Casbin µs", "ratio")
	var times []float64
	var missed error
	for _, s := range []size{100, 1000, 10_000} {
		requests := s.requests(count)
		souk, err := measure(s.souk, requests, rounds)
		if err != nil {
			return fmt.Errorf("with Souk at %d rules: %w", s.rules(), err)
		}
		casbin, err := measure(s.casbin, requests, rounds)
		if err != nil {
			return fmt.Errorf("with Casbin at %d rules: %w", s.rules(), err)
		}
		fmt.Printf("%8d %8d %8d %12.2f %12.2f %8.0f\n", s.rules(), s.users(), s, souk, casbin, casbin/souk)
		if times = append(times, souk); souk >= casbin {
			missed = errors.Join(missed, fmt.Errorf("at %d rules Souk is not faster", s.rules()))
		}
	}
	growth := times[len(times)-1] / times[0]
	fmt.Printf("\nSouk takes %.2f times as long at the largest size as at the smallest.\n", growth)
	if growth > maxGrowth {
		missed = errors.Join(missed, fmt.Errorf("that is more than %d times", maxGrowth))
	}
	return missed
}

// measure returns the microseconds of a decision, and checks each answer. The
// rounds go through the requests in turn, and together through all at least once.
func measure(load func() (decider, error), requests []request, rounds int) (float64, error) {
	const shortestRound, batch = 400 * time.Millisecond, 200
	decide, err := load()
	if err != nil {
		return 0, err
	}
	runtime.GC()
	times, next := make([]float64, rounds), 0
	for round := range times {
		first, started := next, cpuTime()
		for (next-first)*rounds < len(requests) || cpuTime()-started < shortestRound {
			for range batch {
				r := requests[next%len(requests)]
				if allowed, err := decide(r); err != nil {
					return 0, err
				} else if allowed != r.allowed {
					return 0, fmt.Errorf("%s reading %s: allowed is %t", r.user, r.resource, allowed)
				}
				next++
			}
		}
		times[round] = (cpuTime() - started).Seconds() * 1e6 / float64(next-first)
	}
	slices.Sort(times)
	return times[rounds/2], nil
}

// cpuTime is the process's, which other load on the machine disturbs less than the clock's.
func cpuTime() time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		log.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
