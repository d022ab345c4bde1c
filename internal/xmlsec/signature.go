package xmlsec

import (
	"bytes"
	"crypto"
	"crypto/x509"
	"errors"
	"fmt"

	"github.com/beevik/etree"
)

const (
	envelopedTransform = SignatureNamespace + "enveloped-signature"

	maxReferences = 32
	maxPrefixes   = 64
)

var errSHA1 = errors.New("the signature uses SHA-1, which is not allowed here")

// Signed maps each element that a signature covers to the bytes that were signed.
type Signed map[*etree.Element][]byte

// Verify checks a Signature element against a key of the caller's choice; it
// ignores KeyInfo. It touches no reference until SignedInfo has proved genuine.
func Verify(signature *etree.Element, ids IDs, key Verifier, allowSHA1 bool) (Signed, error) {
	info := Child(signature, SignatureNamespace, "SignedInfo")
	if info == nil {
		return nil, errors.New("there is not exactly one signature with one SignedInfo")
	}
	algorithm := Attr(Child(info, SignatureNamespace, "SignatureMethod"), "Algorithm")
	method, known := signatureMethods[algorithm]
	switch {
	case !known:
		return nil, fmt.Errorf("the signature method %.100q is not supported", algorithm)
	case method.hash == crypto.SHA1 && !allowSHA1:
		return nil, errSHA1
	}
	c, methodErr := canonicalizerFor(Child(info, SignatureNamespace, "CanonicalizationMethod"))
	value, valueErr := Bytes(Child(signature, SignatureNamespace, "SignatureValue"))
	if err := errors.Join(methodErr, valueErr); err != nil {
		return nil, err
	}
	if err := key.verify(method, c.bytes(info), value); err != nil {
		return nil, err
	}

	references := Children(info, SignatureNamespace, "Reference")
	if len(references) > maxReferences {
		return nil, fmt.Errorf("the signature has more than %d references", maxReferences)
	}
	signed := Signed{}
	for _, reference := range references {
		target, err := ids.Resolve(Attr(reference, "URI"))
		if err == nil {
			signed[target], err = verifyReference(reference, target, signature, allowSHA1)
		}
		if err != nil {
			return nil, err
		}
	}
	return signed, nil
}

func verifyReference(reference, target, signature *etree.Element, allowSHA1 bool) (content []byte, err error) {
	c := canonicalizer{inclusive: true}
	var omit *etree.Element
	for _, transform := range Children(Child(reference, SignatureNamespace, "Transforms"), SignatureNamespace, "Transform") {
		if Attr(transform, "Algorithm") == envelopedTransform {
			omit = signature
		} else if c, err = canonicalizerFor(transform); err != nil {
			return nil, err
		}
	}
	c.omit = omit

	algorithm := Attr(Child(reference, SignatureNamespace, "DigestMethod"), "Algorithm")
	hash, known := digestMethods[algorithm]
	switch {
	case !known:
		return nil, fmt.Errorf("the digest method %.100q is not supported", algorithm)
	case hash == crypto.SHA1 && !allowSHA1:
		return nil, errSHA1
	}
	want, err := Bytes(Child(reference, SignatureNamespace, "DigestValue"))
	if err != nil {
		return nil, err
	}
	if content = c.bytes(target); !bytes.Equal(digest(hash, content), want) {
		return nil, fmt.Errorf("<%s> has changed since it was signed", target.Tag)
	}
	return content, nil
}

// Target is an element to sign, with its ID.
type Target struct {
	ID      string
	Element *etree.Element
}

// Sign inserts a Signature as the child of parent with the given index, and
// returns its empty KeyInfo. If parent is a target, the signature is enveloped.
func Sign(parent *etree.Element, index int, key Signer, hash crypto.Hash, targets ...Target) (keyInfo *etree.Element, err error) {
	signature := etree.NewElement("ds:Signature")
	signature.CreateAttr("xmlns:ds", SignatureNamespace)
	info := Add(signature, "ds:SignedInfo")
	Add(info, "ds:CanonicalizationMethod", "Algorithm", exclusiveC14N)
	Add(info, "ds:SignatureMethod", "Algorithm", nameOf(signatureMethods, signatureMethod{key.family(), hash}))
	for _, target := range targets {
		reference := Add(info, "ds:Reference", "URI", "#"+target.ID)
		transforms := Add(reference, "ds:Transforms")
		if target.Element == parent {
			Add(transforms, "ds:Transform", "Algorithm", envelopedTransform)
		}
		Add(transforms, "ds:Transform", "Algorithm", exclusiveC14N)
		Add(reference, "ds:DigestMethod", "Algorithm", nameOf(digestMethods, hash))
		AddBytes(reference, "ds:DigestValue", digest(hash, Canonical(target.Element)))
	}
	value, err := key.sign(hash, Canonical(info))
	if err != nil {
		return nil, err
	}
	AddBytes(signature, "ds:SignatureValue", value)
	parent.InsertChildAt(index, signature)
	return Add(signature, "ds:KeyInfo"), nil
}

// AddCertificate names a certificate in a KeyInfo.
func AddCertificate(keyInfo *etree.Element, certificate *x509.Certificate) {
	AddBytes(Add(keyInfo, "ds:X509Data"), "ds:X509Certificate", certificate.Raw)
}
