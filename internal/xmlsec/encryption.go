package xmlsec

import (
	"bytes"
	"crypto"
	"crypto/aes"
	"crypto/cipher"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"errors"
	"fmt"
	"slices"

	"github.com/beevik/etree"

	"github.com/souk-project/souk/internal/xmlwire"
)

const (
	encryption11Namespace = "http://www.w3.org/2009/xmlenc11#"
	rsaOAEP               = EncryptionNamespace + "rsa-oaep-mgf1p"
)

type blockMethod struct {
	keySize int
	gcm     bool
}

var blockMethods = map[string]blockMethod{
	EncryptionNamespace + "aes128-cbc":   {16, false},
	EncryptionNamespace + "aes192-cbc":   {24, false},
	EncryptionNamespace + "aes256-cbc":   {32, false},
	encryption11Namespace + "aes128-gcm": {16, true},
	encryption11Namespace + "aes256-gcm": {32, true},
}

// Cipher returns the algorithm of an EncryptedData or EncryptedKey element.
func Cipher(encrypted *etree.Element) string {
	return Attr(Child(encrypted, EncryptionNamespace, "EncryptionMethod"), "Algorithm")
}

func cipherValue(encrypted *etree.Element) ([]byte, error) {
	return Bytes(Child(encrypted, EncryptionNamespace, "CipherData", "CipherValue"))
}

// UnwrapKey opens an EncryptedKey. It takes RSA-OAEP only, since PKCS #1 v1.5
// would let a stranger use the server to decrypt.
func UnwrapKey(encryptedKey *etree.Element, key *rsa.PrivateKey) (Secret, error) {
	if algorithm := Cipher(encryptedKey); algorithm != rsaOAEP {
		return nil, fmt.Errorf("the key transport %.100q is not supported", algorithm)
	}
	options := &rsa.OAEPOptions{Hash: crypto.SHA1, MGFHash: crypto.SHA1}
	method := Child(encryptedKey, EncryptionNamespace, "EncryptionMethod")
	if hash, named := digestMethods[Attr(Child(method, SignatureNamespace, "DigestMethod"), "Algorithm")]; named {
		options.Hash = hash
	}
	wrapped, err := cipherValue(encryptedKey)
	if err != nil {
		return nil, err
	}
	secret, err := key.Decrypt(nil, wrapped, options)
	if err != nil {
		return nil, fmt.Errorf("the key is not encrypted for this server's certificate: %w", err)
	}
	return secret, nil
}

// WrapKey appends an EncryptedKey for the holder of an RSA certificate.
func WrapKey(parent *etree.Element, secret Secret, recipient *x509.Certificate) error {
	public, isRSA := recipient.PublicKey.(*rsa.PublicKey)
	if !isRSA {
		return errors.New("the recipient's key is not an RSA key")
	}
	wrapped, err := rsa.EncryptOAEP(crypto.SHA1.New(), rand.Reader, public, secret, nil)
	if err != nil {
		return err
	}
	encryptedKey := Add(parent, "xenc:EncryptedKey", "xmlns:xenc", EncryptionNamespace, "xmlns:ds", SignatureNamespace)
	Add(encryptedKey, "xenc:EncryptionMethod", "Algorithm", rsaOAEP)
	AddCertificate(Add(encryptedKey, "ds:KeyInfo"), recipient)
	AddBytes(Add(encryptedKey, "xenc:CipherData"), "xenc:CipherValue", wrapped)
	return nil
}

func (s Secret) block(algorithm string) (cipher.Block, blockMethod, error) {
	method, known := blockMethods[algorithm]
	if !known || len(s) < method.keySize {
		return nil, method, fmt.Errorf("the cipher %.100q is not supported with a key of %d bytes", algorithm, len(s))
	}
	// Like WSS4J, take the start of a key that is longer than the cipher needs.
	block, err := aes.NewCipher(s[:method.keySize])
	return block, method, err
}

// Decrypt replaces an EncryptedData element with what it holds. Its errors must
// not reach the sender: told apart, they reveal the plain text of CBC.
func (s Secret) Decrypt(encrypted *etree.Element) error {
	block, method, blockErr := s.block(Cipher(encrypted))
	data, dataErr := cipherValue(encrypted)
	if err := errors.Join(blockErr, dataErr); err != nil {
		return err
	}
	open := openCBC
	if method.gcm {
		open = openGCM
	}
	plain, err := open(block, data)
	if err != nil {
		return err
	}

	// The plain text is parsed in the namespace context of its place.
	parent, index := encrypted.Parent(), encrypted.Index()
	context := etree.NewElement("context")
	for prefix, space := range inScope(parent) {
		context.CreateAttr(declaration(prefix), space)
	}
	start := bytes.TrimSuffix(Standalone(context), []byte("</context>"))
	tree, err := xmlwire.ParseTree(slices.Concat(start, plain, []byte("</context>")))
	if err != nil {
		return fmt.Errorf("the decrypted content is not XML: %w", err)
	}
	parent.RemoveChildAt(index)
	for i, token := range slices.Clone(tree.Root().Child) {
		parent.InsertChildAt(index+i, token)
	}
	return nil
}

func openCBC(block cipher.Block, data []byte) ([]byte, error) {
	if len(data) < 2*aes.BlockSize || len(data)%aes.BlockSize != 0 {
		return nil, errors.New("the cipher text has the wrong length")
	}
	plain := data[aes.BlockSize:]
	cipher.NewCBCDecrypter(block, data[:aes.BlockSize]).CryptBlocks(plain, plain)
	padding := int(plain[len(plain)-1])
	if padding == 0 || padding > aes.BlockSize {
		return nil, errors.New("the decrypted content has the wrong padding")
	}
	return plain[:len(plain)-padding], nil
}

func openGCM(block cipher.Block, data []byte) ([]byte, error) {
	gcm, err := cipher.NewGCMWithRandomNonce(block)
	if err != nil {
		return nil, err
	}
	return gcm.Open(nil, nil, data, nil)
}

// EncryptContent replaces the child elements of parent with an EncryptedData of
// the given ID, and returns its empty KeyInfo.
func (s Secret) EncryptContent(parent *etree.Element, id, algorithm string) (keyInfo *etree.Element, err error) {
	block, method, err := s.block(algorithm)
	if err != nil {
		return nil, err
	}
	var plain []byte
	for _, child := range parent.ChildElements() {
		plain = append(plain, Standalone(child)...)
		parent.RemoveChild(child)
	}
	seal := sealCBC
	if method.gcm {
		seal = sealGCM
	}
	sealed, err := seal(block, plain)
	if err != nil {
		return nil, err
	}
	encrypted := Add(parent, "xenc:EncryptedData", "xmlns:xenc", EncryptionNamespace, "Id", id, "Type", EncryptionNamespace+"Content")
	Add(encrypted, "xenc:EncryptionMethod", "Algorithm", algorithm)
	keyInfo = Add(encrypted, "ds:KeyInfo", "xmlns:ds", SignatureNamespace)
	AddBytes(Add(encrypted, "xenc:CipherData"), "xenc:CipherValue", sealed)
	return keyInfo, nil
}

func sealCBC(block cipher.Block, plain []byte) ([]byte, error) {
	iv := make([]byte, aes.BlockSize)
	rand.Read(iv)
	padding := aes.BlockSize - len(plain)%aes.BlockSize
	plain = append(plain, bytes.Repeat([]byte{byte(padding)}, padding)...)
	cipher.NewCBCEncrypter(block, iv).CryptBlocks(plain, plain)
	return slices.Concat(iv, plain), nil
}

func sealGCM(block cipher.Block, plain []byte) ([]byte, error) {
	gcm, err := cipher.NewGCMWithRandomNonce(block)
	if err != nil {
		return nil, err
	}
	return gcm.Seal(nil, nil, plain, nil), nil //nolint:gosec // This AEAD makes its own random nonce.
}
