// Package password hashes passwords with Argon2id and verifies them.
package password

import (
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base64"
	"errors"
	"fmt"
	"runtime"
	"strings"
	"sync"
	"time"

	"golang.org/x/crypto/argon2"
)

// Cost sets how hard a hash is to compute.
type Cost struct{ MemoryKiB, Passes uint32 }

// DefaultCost is what OWASP recommends for Argon2id.
var DefaultCost = Cost{MemoryKiB: 19 << 10, Passes: 2}

const (
	saltSize, sumSize = 16, 32
	costFormat        = "m=%d,t=%d,p=1"
	rememberFor       = 5 * time.Minute
	maxRemembered     = 50_000
)

var b64 = base64.RawStdEncoding

// Hasher computes one hash per processor at a time, which bounds its memory.
// It remembers recent successes, since SOAP clients log in with every call. They
// are tied to the stored hash, so a new password ends them at once.
type Hasher struct {
	cost  Cost
	slots chan struct{}

	proofKey   string
	mu         sync.RWMutex
	remembered map[[sha256.Size]byte]time.Time
}

// NewHasher returns a hasher that gives new hashes the given cost.
func NewHasher(cost Cost) *Hasher {
	return &Hasher{
		cost:       cost,
		slots:      make(chan struct{}, runtime.GOMAXPROCS(0)),
		proofKey:   rand.Text(),
		remembered: map[[sha256.Size]byte]time.Time{},
	}
}

// Hash returns a salted hash in the PHC string format.
func (h *Hasher) Hash(ctx context.Context, password string) (string, error) {
	if err := h.acquire(ctx); err != nil {
		return "", err
	}
	defer h.release()
	salt := make([]byte, saltSize)
	rand.Read(salt)
	return fmt.Sprintf("$argon2id$v=%d$"+costFormat+"$%s$%s", argon2.Version, h.cost.MemoryKiB, h.cost.Passes,
		b64.EncodeToString(salt), b64.EncodeToString(derive(password, salt, h.cost))), nil
}

// Verify reports whether password matches hash. An empty hash matches nothing
// and takes as long as any other, so timing does not tell which accounts exist.
func (h *Hasher) Verify(ctx context.Context, hash, password string) (bool, error) {
	if hash == "" {
		_, err := h.Hash(ctx, password)
		return false, err
	}
	proof := h.proof(hash, password)
	if h.remembers(proof) {
		return true, nil
	}
	cost, salt, want, err := parse(hash)
	if err != nil {
		return false, err
	}
	if err := h.acquire(ctx); err != nil {
		return false, err
	}
	defer h.release()
	if h.remembers(proof) { // Another call of the same client finished while this one waited.
		return true, nil
	}
	if subtle.ConstantTimeCompare(derive(password, salt, cost), want) != 1 {
		return false, nil
	}
	h.remember(proof)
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

func (h *Hasher) acquire(ctx context.Context) error {
	select {
	case h.slots <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (h *Hasher) release() { <-h.slots }

func (h *Hasher) proof(hash, password string) [sha256.Size]byte {
	mac := hmac.New(sha256.New, []byte(h.proofKey))
	mac.Write([]byte(hash + "\x00" + password))
	return [sha256.Size]byte(mac.Sum(nil))
}

func (h *Hasher) remembers(proof [sha256.Size]byte) bool {
	h.mu.RLock()
	defer h.mu.RUnlock()
	return time.Now().Before(h.remembered[proof])
}

func (h *Hasher) remember(proof [sha256.Size]byte) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if len(h.remembered) >= maxRemembered {
		clear(h.remembered)
	}
	h.remembered[proof] = time.Now().Add(rememberFor)
}

// Generate returns a random password of 80 bits. It has only letters and digits,
// so it survives mail programs and shells.
func Generate() string {
	text := rand.Text()
	return text[:8] + strings.ToLower(text[8:16])
}
