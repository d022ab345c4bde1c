package password

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"sync"
	"time"
)

const (
	rememberFor   = 5 * time.Minute
	maxRemembered = 50_000
	// evictionSample is among how many accounts the longest unseen makes room.
	evictionSample = 8
)

// proof stands for a password together with a hash, in this process only.
type proof [sha256.Size]byte

// memory knows the accounts that have logged in, by their stored hash.
type memory struct {
	key []byte

	mu     sync.RWMutex
	logins map[string]login
}

type login struct {
	proof proof
	at    time.Time
}

func newMemory() *memory { return &memory{key: []byte(rand.Text()), logins: map[string]login{}} }

func (m *memory) proofOf(hash, password string) proof {
	mac := hmac.New(sha256.New, m.key)
	mac.Write([]byte(hash + "\x00" + password))
	return proof(mac.Sum(nil))
}

// recall reports whether a proof has been verified lately, and whether the hash is known at all.
func (m *memory) recall(hash string, sent proof) (matches, known bool) {
	m.mu.RLock()
	last, known := m.logins[hash]
	m.mu.RUnlock()
	return hmac.Equal(last.proof[:], sent[:]) && time.Since(last.at) < rememberFor, known
}

func (m *memory) note(hash string, verified proof) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if _, known := m.logins[hash]; !known && len(m.logins) >= maxRemembered {
		m.evict()
	}
	m.logins[hash] = login{verified, time.Now()}
}

func (m *memory) evict() {
	oldest, seen := "", 0
	for hash, last := range m.logins {
		if oldest == "" || last.at.Before(m.logins[oldest].at) {
			oldest = hash
		}
		if seen++; seen == evictionSample {
			break
		}
	}
	delete(m.logins, oldest)
}
