// Package password hashes passwords with Argon2id and verifies them.
package password

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"errors"
	"fmt"
	"runtime"
	"strings"
	"sync"

	"golang.org/x/crypto/argon2"
)

// Cost sets how hard a hash is to compute.
type Cost struct{ MemoryKiB, Passes uint32 }

// DefaultCost is what OWASP recommends for Argon2id.
var DefaultCost = Cost{MemoryKiB: 19 << 10, Passes: 2}

const (
	saltSize, sumSize = 16, 32
	costFormat        = "m=%d,t=%d,p=1"
	maxSlots          = 8 // of each lane
)

var b64 = base64.RawStdEncoding

// Hasher bounds how many hashes are computed at once, and so their memory. It
// remembers recent successes, since SOAP clients log in with every call. They are
// tied to the stored hash, so a new password ends them at once.
type Hasher struct {
	cost   Cost
	memory *memory
	// Accounts that have logged in before have processors of their own, which
	// guesses at other accounts cannot occupy.
	regulars, strangers *lane
	// firstLogins holds a channel for each proof that is being checked in the strangers' lane.
	firstLogins sync.Map
}

// NewHasher returns a hasher that gives new hashes the given cost.
func NewHasher(cost Cost) *Hasher {
	slots := min(max(runtime.GOMAXPROCS(0)/2, 1), maxSlots)
	return &Hasher{cost: cost, memory: newMemory(), regulars: newLane(slots), strangers: newLane(slots)}
}

// Hash returns a salted hash in the PHC string format, or ErrBusy.
func (h *Hasher) Hash(ctx context.Context, password string) (string, error) {
	if err := h.regulars.enterUnlessFull(ctx, Network(ctx)); err != nil {
		return "", err
	}
	defer h.regulars.leave()
	salt := make([]byte, saltSize)
	rand.Read(salt)
	hash := fmt.Sprintf("$argon2id$v=%d$"+costFormat+"$%s$%s", argon2.Version, h.cost.MemoryKiB, h.cost.Passes,
		b64.EncodeToString(salt), b64.EncodeToString(derive(password, salt, h.cost)))
	h.memory.note(hash, proof{}) // Whoever has changed a password stays a regular.
	return hash, nil
}

// Verify reports whether password matches hash, or returns ErrBusy. An empty hash
// matches nothing and takes as long as any other, so timing does not tell which
// accounts exist.
func (h *Hasher) Verify(ctx context.Context, hash, password string) (bool, error) {
	sent := h.memory.proofOf(hash, password)
	switch matches, regular := h.memory.recall(hash, sent); {
	case matches:
		return true, nil
	case regular:
		// The right password may be answered at once, so a guess that could be turned
		// away or abandoned would be shown wrong without being counted.
		h.regulars.enter(hash)
		defer h.regulars.leave()
		return h.compare(hash, password, sent)
	}
	// A client that opens many connections at once takes one place in the queue.
	done := make(chan struct{})
	if first, waiting := h.firstLogins.LoadOrStore(sent, done); waiting && hash != "" {
		select {
		case <-first.(chan struct{}):
		case <-ctx.Done():
			return false, ctx.Err()
		}
		if matches, _ := h.memory.recall(hash, sent); matches {
			return true, nil
		}
	} else if !waiting {
		defer close(done)
		defer h.firstLogins.Delete(sent)
	}
	if err := h.strangers.enterUnlessFull(ctx, Network(ctx)); err != nil {
		return false, err
	}
	defer h.strangers.leave()
	return h.compare(hash, password, sent)
}

// compare needs a place in a lane.
func (h *Hasher) compare(hash, password string, sent proof) (bool, error) {
	if hash == "" {
		derive(password, make([]byte, saltSize), h.cost)
		return false, nil
	}
	if matches, _ := h.memory.recall(hash, sent); matches { // Another call of the same client finished while this one waited.
		return true, nil
	}
	cost, salt, want, err := parse(hash)
	if err != nil || subtle.ConstantTimeCompare(derive(password, salt, cost), want) != 1 {
		return false, err
	}
	h.memory.note(hash, sent)
	return true, nil
}

func derive(password string, salt []byte, cost Cost) []byte {
	return argon2.IDKey([]byte(password), salt, cost.Passes, cost.MemoryKiB, 1, sumSize)
}

func parse(hash string) (cost Cost, salt, sum []byte, err error) {
	parts := strings.Split(hash, "$")
	if len(parts) != 6 || parts[1] != "argon2id" {
		return cost, nil, nil, errors.New("a stored password hash is not Argon2id")
	}
	_, costErr := fmt.Sscanf(parts[3], costFormat, &cost.MemoryKiB, &cost.Passes)
	salt, saltErr := b64.DecodeString(parts[4])
	sum, sumErr := b64.DecodeString(parts[5])
	return cost, salt, sum, errors.Join(costErr, saltErr, sumErr)
}

// Generate returns a random password of 80 bits. It has only letters and digits,
// so it survives mail programs and shells.
func Generate() string {
	text := rand.Text()
	return text[:8] + strings.ToLower(text[8:16])
}
