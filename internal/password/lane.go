package password

import (
	"context"
	"errors"
	"net/netip"
	"slices"
	"sync"
)

const (
	maxWaitingPerParty = 128
	maxWaiting         = 1024
	// ipv6Site is the prefix length that one party commonly controls.
	ipv6Site = 48
)

// ErrBusy reports that a password was not looked at, since too many are waiting.
var ErrBusy = errors.New("too many passwords are waiting to be checked")

type sourceKey struct{}

// WithSource notes the client's address. Without it all clients count as one network.
func WithSource(ctx context.Context, client netip.Addr) context.Context {
	return context.WithValue(ctx, sourceKey{}, client)
}

// Network names the part of the Internet that a call comes from.
func Network(ctx context.Context) string {
	client, _ := ctx.Value(sourceKey{}).(netip.Addr)
	if client = client.Unmap(); client.Is6() {
		return netip.PrefixFrom(client, ipv6Site).Masked().String()
	}
	return client.String()
}

// lane lets a fixed number of hashes run. Those that wait are served party by
// party in turn, so one party's flood delays another by one hash.
type lane struct {
	mu      sync.Mutex
	free    int
	waiting int
	queues  map[string][]chan struct{}
	// turns has each party of queues once.
	turns []string
}

func newLane(slots int) *lane { return &lane{free: slots, queues: map[string][]chan struct{}{}} }

// enter waits for a slot, however many others do.
func (l *lane) enter(party string) {
	l.mu.Lock()
	admitted := l.enqueue(party)
	l.mu.Unlock()
	<-admitted
}

// enterUnlessFull is enter with a bounded queue. It has a slot unless it fails.
func (l *lane) enterUnlessFull(ctx context.Context, party string) error {
	l.mu.Lock()
	// A party with nobody waiting still gets in when others have filled the queue.
	if own := len(l.queues[party]); own >= maxWaitingPerParty || own > 0 && l.waiting >= maxWaiting || l.waiting >= 2*maxWaiting {
		l.mu.Unlock()
		return ErrBusy
	}
	admitted := l.enqueue(party)
	l.mu.Unlock()
	select {
	case <-admitted:
		return nil
	case <-ctx.Done():
		if !l.withdraw(party, admitted) {
			l.leave()
		}
		return ctx.Err()
	}
}

func (l *lane) enqueue(party string) chan struct{} {
	admitted := make(chan struct{})
	if l.free > 0 {
		l.free--
		close(admitted)
		return admitted
	}
	if len(l.queues[party]) == 0 {
		l.turns = append(l.turns, party)
	}
	l.queues[party] = append(l.queues[party], admitted)
	l.waiting++
	return admitted
}

// withdraw reports false if the waiter has got a slot meanwhile.
func (l *lane) withdraw(party string, admitted chan struct{}) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	i := slices.Index(l.queues[party], admitted)
	if i < 0 {
		return false
	}
	l.waiting--
	if l.queues[party] = slices.Delete(l.queues[party], i, i+1); len(l.queues[party]) == 0 {
		delete(l.queues, party)
		l.turns = slices.DeleteFunc(l.turns, func(other string) bool { return other == party })
	}
	return true
}

// leave passes a slot on.
func (l *lane) leave() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.waiting == 0 {
		l.free++
		return
	}
	party := l.turns[0]
	queue := l.queues[party]
	close(queue[0])
	l.waiting--
	if l.turns = l.turns[1:]; len(queue) == 1 {
		delete(l.queues, party)
	} else {
		l.queues[party], l.turns = queue[1:], append(l.turns, party)
	}
}
