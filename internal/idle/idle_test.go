package idle

import "testing"

func TestMemoryIsReturnedOnlyWhenItHasGrownAndAllIsQuiet(t *testing.T) {
	const mib = 1 << 20
	tests := []struct {
		name string
		now  usage
		want bool
	}{
		{"quiet and small", usage{allocated: 100 * mib, held: 22 * mib}, false},
		{"busy and large", usage{allocated: 119 * mib, held: 40 * mib}, false},
		{"quiet and large", usage{allocated: 100*mib + 4096, held: 40 * mib}, true},
	}
	for _, tt := range tests {
		w := watcher{last: usage{allocated: 100 * mib}, least: 20 * mib}
		if got := w.shouldReturn(tt.now); got != tt.want {
			t.Errorf("%s: shouldReturn = %t, want %t", tt.name, got, tt.want)
		}
	}
}

func TestOnlyASmallHeapGetsMoreHeadroom(t *testing.T) {
	for liveMiB, want := range map[uint64]int{0: 400, 4: 400, 12: 200, 32: 100, 500: 100} {
		if got := (usage{live: liveMiB << 20}).gcPercent(); got != want {
			t.Errorf("with %d MiB in use, gcPercent = %d, want %d", liveMiB, got, want)
		}
	}
}
