// Package resilience holds only tests. They run the real binary, and kill it,
// fill its disk, cut it off from its database or run it twice.
package resilience
