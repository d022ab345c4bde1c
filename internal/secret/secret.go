// Package secret encrypts values that Souk must be able to read again, such as
// partners' passwords, so that a copy of the database alone reveals none.
package secret

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/rand"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"github.com/souk-project/souk/internal/atomicfile"
)

const (
	// KeyFile is the name of the key in the data folder.
	KeyFile = "secret.key"
	// CheckSetting holds a text that only the installation's key opens. It has no
	// definition, so the operator's list does not show it.
	CheckSetting = "SECRET_KEY_CHECK"

	keySize = 32
)

// Sealed is an encrypted text. The empty text is sealed as "".
type Sealed string

// Box seals with AES-256-GCM.
type Box struct{ aead cipher.AEAD }

// Load reads the key from a file, which it creates on first use.
func Load(path string) (*Box, error) {
	encoded, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		key := make([]byte, keySize)
		rand.Read(key)
		encoded = []byte(hex.EncodeToString(key) + "\n")
		err = atomicfile.Write(path, encoded, 0o600)
	}
	if err != nil {
		return nil, err
	}
	key, err := hex.DecodeString(strings.TrimSpace(string(encoded)))
	if err != nil || len(key) != keySize {
		return nil, fmt.Errorf("%s must hold %d hexadecimal digits", path, 2*keySize)
	}
	block, err := aes.NewCipher(key)
	if err != nil {
		return nil, err
	}
	aead, err := cipher.NewGCMWithRandomNonce(block)
	return &Box{aead}, err
}

// Seal encrypts a text. The result differs each time.
func (b *Box) Seal(text string) Sealed {
	if text == "" {
		return ""
	}
	return Sealed(base64.RawStdEncoding.EncodeToString(b.aead.Seal(nil, nil, []byte(text), nil))) //nolint:gosec // This AEAD makes its own random nonce.
}

// Open decrypts what Seal returned.
func (b *Box) Open(sealed Sealed) (string, error) {
	if sealed == "" {
		return "", nil
	}
	data, err := base64.RawStdEncoding.DecodeString(string(sealed))
	if err == nil {
		data, err = b.aead.Open(nil, nil, data, nil)
	}
	if err != nil {
		return "", fmt.Errorf("a stored secret does not match this installation's key: %w", err)
	}
	return string(data), nil
}
