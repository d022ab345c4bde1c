package certs

import (
	"bytes"
	"crypto"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"encoding/hex"
	"encoding/pem"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
	"software.sslmate.com/src/go-pkcs12"
)

// PEM encodes a certificate.
func PEM(der []byte) []byte { return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}) }

// KeyPEM encodes a private key, unencrypted.
func KeyPEM(key crypto.Signer) ([]byte, error) {
	der, err := x509.MarshalPKCS8PrivateKey(key)
	return pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der}), err
}

// KeyStore returns a PKCS #12 file with a key, its certificate and the authority's.
func KeyStore(key crypto.Signer, certificate, authority *x509.Certificate, password string) ([]byte, error) {
	return pkcs12.Modern2023.Encode(key, certificate, []*x509.Certificate{authority}, password)
}

// Serial returns a certificate's serial number as OpenSSL prints it, in lower case.
func Serial(c *x509.Certificate) string { return hex.EncodeToString(c.SerialNumber.Bytes()) }

// Identity names a certificate by its issuer and serial number. Unlike a hash
// of the whole, it survives the re-encoding of an ECDSA signature.
func Identity(c *x509.Certificate) string {
	issuer := sha256.Sum256(c.RawIssuer)
	return hex.EncodeToString(issuer[:8]) + ":" + Serial(c)
}

var armour = regexp.MustCompile(`(?s)-----BEGIN ([A-Z0-9 ]+)-----(.*?)-----END`)

// blocks returns the DER of the PEM blocks whose label ends in suffix. It also
// takes bare DER or Base64, a byte order mark, UTF-16 and any line layout.
func blocks(file []byte, suffix string) (found [][]byte) {
	if bytes.HasPrefix(file, []byte{0x30, 0x82}) || bytes.HasPrefix(file, []byte{0x30, 0x81}) {
		return [][]byte{file}
	}
	text, _, _ := transform.String(unicode.BOMOverride(unicode.UTF8.NewDecoder()), string(file)) // Bad bytes are replaced.
	matches := armour.FindAllStringSubmatch(text, -1)
	if matches == nil {
		matches = [][]string{{text, suffix, text}}
	}
	for _, match := range matches {
		der, err := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(match[2]), ""))
		if err == nil && len(der) > 0 && strings.HasSuffix(match[1], suffix) {
			found = append(found, der)
		}
	}
	return found
}

// ParseCertificate reads the first certificate of a PEM or DER file.
func ParseCertificate(file []byte) (*x509.Certificate, error) {
	found := blocks(file, "CERTIFICATE")
	if len(found) == 0 {
		return nil, errors.New("it holds no PEM or DER certificate")
	}
	return x509.ParseCertificate(found[0])
}

// ParseRequest reads a PEM or DER signing request, and checks its signature and key.
func ParseRequest(file []byte) (*x509.CertificateRequest, error) {
	found := blocks(file, "CERTIFICATE REQUEST")
	if len(found) == 0 {
		return nil, errors.New("it holds no PEM or DER certificate request")
	}
	request, err := x509.ParseCertificateRequest(found[0])
	if err != nil {
		return nil, err
	}
	if key, isRSA := request.PublicKey.(*rsa.PublicKey); isRSA && key.N.BitLen() < RSABits || request.PublicKeyAlgorithm == x509.DSA {
		return nil, fmt.Errorf("its key is too weak; use ECDSA, or RSA with at least %d bits", RSABits)
	}
	return request, request.CheckSignature()
}
