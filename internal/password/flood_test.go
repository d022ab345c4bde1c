package password

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"sync"
	"testing"
	"time"

	"github.com/souk-project/souk/internal/testenv"
)

var cheap = Cost{MemoryKiB: 8, Passes: 1}

// from only labels a call; nothing is dialled.
func from(ctx context.Context, address string) context.Context {
	return WithSource(ctx, netip.MustParseAddr(address))
}

func (l *lane) awaitQueue(t *testing.T, length int) {
	t.Helper()
	testenv.Eventually(t, fmt.Sprint(length, " calls wait"), func() bool {
		l.mu.Lock()
		defer l.mu.Unlock()
		return l.waiting == length
	})
}

// stalled returns a hasher whose one slot for strangers is taken.
func stalled() *Hasher {
	h := NewHasher(cheap)
	h.strangers = newLane(0)
	return h
}

func TestAFloodIsTurnedAwayAndRegularsStillLogIn(t *testing.T) {
	h := stalled()
	regular := testenv.Must(h.Hash(t.Context(), "right"))(t)
	flooder, hangUp := context.WithCancel(from(t.Context(), "192.0.2.1"))
	verify := func(hash, sent string) bool { return testenv.Must(h.Verify(flooder, hash, sent))(t) }
	testenv.Equal(t, "the first login", verify(regular, "right"), true)

	var flood sync.WaitGroup
	for range maxWaitingPerParty {
		flood.Go(func() { _, _ = h.Verify(flooder, "", "") })
	}
	h.strangers.awaitQueue(t, maxWaitingPerParty)
	testenv.Equal(t, "whether a further guess is turned away", errors.Is(testenv.ErrorOf(h.Verify(flooder, "", "")), ErrBusy), true)

	testenv.Equal(t, "a remembered login", verify(regular, "right"), true)
	h.memory.logins[regular] = login{h.memory.proofOf(regular, "right"), time.Now().Add(-rememberFor)}
	testenv.Equal(t, "a login that is no longer remembered", verify(regular, "right"), true)

	hangUp()
	flood.Wait()
	h.strangers.awaitQueue(t, 0)
	testenv.Equal(t, "a guess at a regular, which is answered so that it counts", verify(regular, "wrong"), false)
}

func TestManyConnectionsOfOneNewClientTakeOnePlace(t *testing.T) {
	h, hash := stalled(), testenv.Must(NewHasher(cheap).Hash(t.Context(), "right"))(t)
	var calls sync.WaitGroup
	for range 2 * maxWaitingPerParty {
		calls.Go(func() {
			if matches, err := h.Verify(t.Context(), hash, "right"); !matches {
				t.Errorf("a login failed with %v", err)
			}
		})
	}
	h.strangers.awaitQueue(t, 1)
	h.strangers.leave()
	calls.Wait()
}

func TestPartiesAreServedInTurn(t *testing.T) {
	l, served := newLane(0), make(chan string)
	for i, party := range []string{"flood", "flood", "flood", "other"} {
		go func() {
			l.enter(party)
			served <- party
		}()
		l.awaitQueue(t, i+1)
	}
	var order []string
	for range 4 {
		l.leave()
		order = append(order, <-served)
	}
	testenv.Equal(t, "the order", order, []string{"flood", "other", "flood", "flood"})
}

func TestTheMemoryOfLoginsIsBounded(t *testing.T) {
	m := newMemory()
	for i := range maxRemembered + 10 {
		m.note(fmt.Sprint(i), proof{})
	}
	testenv.Equal(t, "the accounts", len(m.logins), maxRemembered)
}
