package certs

import (
	"cmp"
	"crypto/x509/pkix"
	"encoding/asn1"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/go-ldap/ldap/v3"
	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// attributeTypes maps the keywords that OpenSSL, Java and .NET print to their OIDs.
var attributeTypes = map[string]string{
	"CN": "2.5.4.3", "SN": "2.5.4.4", "SURNAME": "2.5.4.4", "SERIALNUMBER": "2.5.4.5", "C": "2.5.4.6", "L": "2.5.4.7",
	"ST": "2.5.4.8", "S": "2.5.4.8", "STREET": "2.5.4.9", "O": "2.5.4.10", "OU": "2.5.4.11", "T": "2.5.4.12", "TITLE": "2.5.4.12",
	"BUSINESSCATEGORY": "2.5.4.15", "POSTALCODE": "2.5.4.17", "G": "2.5.4.42", "GN": "2.5.4.42", "GIVENNAME": "2.5.4.42",
	"INITIALS": "2.5.4.43", "DNQ": "2.5.4.46", "DNQUALIFIER": "2.5.4.46", "ORGANIZATIONIDENTIFIER": "2.5.4.97",
	"UID": "0.9.2342.19200300.100.1.1", "DC": "0.9.2342.19200300.100.1.25",
	"E": "1.2.840.113549.1.9.1", "EMAIL": "1.2.840.113549.1.9.1", "EMAILADDRESS": "1.2.840.113549.1.9.1",
}

var (
	quotedValue = regexp.MustCompile(`=\s*"((?:[^"\\]|\\.)*)"`)
	unescaped   = regexp.MustCompile(`\\.|[,+;<>=#]`)
	slashedPart = regexp.MustCompile(`/([\w.]+=)`)
)

// NameKey returns a text that is the same for all spellings of a distinguished
// name: in either print order, with any letter case, spacing, quoting and keywords.
func NameKey(dn string) (string, error) {
	subject, err := EncodeName(dn)
	if err != nil {
		return "", err
	}
	return SubjectKey(subject)
}

// EncodeName returns a distinguished name as the raw subject of a certificate.
func EncodeName(dn string) ([]byte, error) {
	parsed, err := ldap.ParseDN(toRFC4514(dn))
	if err == nil && len(parsed.RDNs) == 0 {
		err = errors.New("it is empty")
	}
	if err != nil {
		return nil, fmt.Errorf("%q is not a distinguished name such as CN=app,O=Acme,C=GB: %w", dn, err)
	}
	var sequence pkix.RDNSequence
	for _, rdn := range slices.Backward(parsed.RDNs) {
		var set pkix.RelativeDistinguishedNameSET
		for _, a := range rdn.Attributes {
			oid, known := attributeType(a.Type)
			if !known {
				return nil, fmt.Errorf("%q has the unknown attribute %s; write its OID instead", dn, a.Type)
			}
			set = append(set, pkix.AttributeTypeAndValue{Type: oid, Value: a.Value})
		}
		sequence = append(sequence, set)
	}
	return asn1.Marshal(sequence)
}

func attributeType(keyword string) (oid asn1.ObjectIdentifier, known bool) {
	keyword = strings.TrimPrefix(strings.ToUpper(strings.TrimSpace(keyword)), "OID.")
	for part := range strings.SplitSeq(cmp.Or(attributeTypes[keyword], keyword), ".") {
		n, err := strconv.Atoi(part)
		if err != nil || n < 0 {
			return nil, false
		}
		oid = append(oid, n)
	}
	return oid, true
}

func decodeSubject(rawSubject []byte) (sequence pkix.RDNSequence, err error) {
	if _, err := asn1.Unmarshal(rawSubject, &sequence); err != nil {
		return nil, fmt.Errorf("the subject cannot be read: %w", err)
	}
	return sequence, nil
}

// SubjectName prints a raw subject in its own order. An empty or unreadable one is "".
func SubjectName(rawSubject []byte) string {
	sequence, _ := decodeSubject(rawSubject)
	return sequence.String()
}

// SubjectKey is NameKey for the raw subject of a certificate or a request.
func SubjectKey(rawSubject []byte) (string, error) {
	sequence, err := decodeSubject(rawSubject)
	if err != nil || len(sequence) == 0 {
		return "", cmp.Or(err, errors.New("the subject is empty"))
	}
	parts := make([]string, len(sequence))
	for i, rdn := range sequence {
		var set []string
		for _, a := range rdn {
			value, isText := a.Value.(string)
			if !isText {
				return "", fmt.Errorf("the subject's attribute %s is not text", a.Type)
			}
			folded := cases.Fold().String(norm.NFC.String(strings.Join(strings.Fields(value), " ")))
			set = append(set, a.Type.String()+"="+strconv.Quote(folded))
		}
		slices.Sort(set)
		parts[i] = strings.Join(set, "+")
	}
	forward := strings.Join(parts, ",")
	slices.Reverse(parts)
	return min(forward, strings.Join(parts, ",")), nil
}

// toRFC4514 rewrites OpenSSL's /C=GB/O=Acme and the quoted values of Java and .NET.
func toRFC4514(dn string) string {
	dn = strings.TrimSpace(dn)
	if strings.HasPrefix(dn, "/") {
		return strings.TrimPrefix(slashedPart.ReplaceAllString(strings.ReplaceAll(dn, ",", `\,`), ",$1"), ",")
	}
	return quotedValue.ReplaceAllStringFunc(dn, func(assignment string) string {
		return "=" + unescaped.ReplaceAllStringFunc(quotedValue.FindStringSubmatch(assignment)[1], func(s string) string {
			if len(s) == 1 {
				return `\` + s
			}
			return s
		})
	})
}
