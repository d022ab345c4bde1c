package xmlsec

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/hmac"
	"crypto/rand"
	"crypto/rsa"
	_ "crypto/sha1" //nolint:gosec // The WS-Security binding that OSCM's clients use demands it.
	_ "crypto/sha256"
	_ "crypto/sha512"
	"errors"
	"fmt"
	"math/big"
	"slices"
)

// family is the kind of key that a signature method takes.
type family int

const (
	withRSA family = iota + 1
	withECDSA
	withHMAC
)

type signatureMethod struct {
	family family
	hash   crypto.Hash
}

const moreNamespace = "http://www.w3.org/2001/04/xmldsig-more#"

var (
	signatureMethods = map[string]signatureMethod{
		SignatureNamespace + "rsa-sha1":  {withRSA, crypto.SHA1},
		moreNamespace + "rsa-sha256":     {withRSA, crypto.SHA256},
		moreNamespace + "rsa-sha384":     {withRSA, crypto.SHA384},
		moreNamespace + "rsa-sha512":     {withRSA, crypto.SHA512},
		moreNamespace + "ecdsa-sha256":   {withECDSA, crypto.SHA256},
		moreNamespace + "ecdsa-sha384":   {withECDSA, crypto.SHA384},
		moreNamespace + "ecdsa-sha512":   {withECDSA, crypto.SHA512},
		SignatureNamespace + "hmac-sha1": {withHMAC, crypto.SHA1},
		moreNamespace + "hmac-sha256":    {withHMAC, crypto.SHA256},
	}
	digestMethods = map[string]crypto.Hash{
		SignatureNamespace + "sha1":    crypto.SHA1,
		EncryptionNamespace + "sha256": crypto.SHA256,
		moreNamespace + "sha384":       crypto.SHA384,
		EncryptionNamespace + "sha512": crypto.SHA512,
	}

	errBadSignature = errors.New("the signature does not match")
)

func nameOf[V comparable](names map[string]V, value V) string {
	for name, candidate := range names {
		if candidate == value {
			return name
		}
	}
	return ""
}

func digest(hash crypto.Hash, data []byte) []byte {
	h := hash.New()
	h.Write(data)
	return h.Sum(nil)
}

// Verifier is a key that checks signatures. The key, never the message, decides
// which family of methods applies.
type Verifier interface {
	verify(method signatureMethod, signed, signature []byte) error
}

// Signer is a key that makes signatures.
type Signer interface {
	family() family
	sign(hash crypto.Hash, data []byte) ([]byte, error)
}

// Secret is a symmetric key. It is a Verifier and a Signer, and encrypts.
type Secret []byte

func (Secret) family() family { return withHMAC }

func (s Secret) sign(hash crypto.Hash, data []byte) ([]byte, error) { return s.mac(hash, data), nil }

func (s Secret) mac(hash crypto.Hash, data []byte) []byte {
	mac := hmac.New(hash.New, s)
	mac.Write(data)
	return mac.Sum(nil)
}

// verify compares the whole value, so a signature cut short by HMACOutputLength fails.
func (s Secret) verify(method signatureMethod, signed, signature []byte) error {
	if method.family != withHMAC || !hmac.Equal(s.mac(method.hash, signed), signature) {
		return errBadSignature
	}
	return nil
}

// Derive is P_SHA-1, with which WS-Trust and WS-SecureConversation compute keys.
func (s Secret) Derive(seed []byte, length int) Secret {
	var derived []byte
	for a := s.mac(crypto.SHA1, seed); len(derived) < length; a = s.mac(crypto.SHA1, a) {
		derived = append(derived, s.mac(crypto.SHA1, slices.Concat(a, seed))...)
	}
	return derived[:length]
}

// PublicKey is a Verifier for an RSA or ECDSA key.
type PublicKey struct{ Key crypto.PublicKey }

func (p PublicKey) verify(method signatureMethod, signed, signature []byte) error {
	switch key := p.Key.(type) {
	case *rsa.PublicKey:
		if method.family == withRSA && rsa.VerifyPKCS1v15(key, method.hash, digest(method.hash, signed), signature) == nil {
			return nil
		}
	case *ecdsa.PublicKey:
		r, s := new(big.Int).SetBytes(signature[:len(signature)/2]), new(big.Int).SetBytes(signature[len(signature)/2:])
		if method.family == withECDSA && ecdsa.Verify(key, digest(method.hash, signed), r, s) {
			return nil
		}
	default:
		return fmt.Errorf("keys of type %T are not supported", key)
	}
	return errBadSignature
}

// PrivateKey is a Signer for an RSA key.
type PrivateKey struct{ Key *rsa.PrivateKey }

func (PrivateKey) family() family { return withRSA }

func (p PrivateKey) sign(hash crypto.Hash, data []byte) ([]byte, error) {
	return rsa.SignPKCS1v15(rand.Reader, p.Key, hash, digest(hash, data))
}
