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
	dottedOID   = regexp.MustCompile(`^\d+(\.\d+)+$`)
	quotedValue = regexp.MustCompile(`=\s*"((?:[^"\\]|\\.)*)"`)
	unescaped   = regexp.MustCompile(`\\.|[,+;<>=#]`)
	slashedPart = regexp.MustCompile(`/([\w.]+=)`)
)

// name is a distinguished name: a list of sets of attributes, each "OID=value".
type name [][]string

// NameKey returns a text that is the same for all spellings of a distinguished
// name: in either print order, with any letter case, spacing, quoting and keywords.
func NameKey(dn string) (string, error) {
	parsed, err := ldap.ParseDN(toRFC4514(dn))
	if err == nil && len(parsed.RDNs) == 0 {
		err = errors.New("it is empty")
	}
	if err != nil {
		return "", fmt.Errorf("%q is not a distinguished name such as CN=app,O=Acme,C=GB: %w", dn, err)
	}
	n := make(name, len(parsed.RDNs))
	for i, rdn := range parsed.RDNs {
		for _, a := range rdn.Attributes {
			keyword := strings.TrimPrefix(strings.ToUpper(strings.TrimSpace(a.Type)), "OID.")
			oid := cmp.Or(attributeTypes[keyword], keyword)
			if !dottedOID.MatchString(oid) {
				return "", fmt.Errorf("%q has the unknown attribute %s; write its OID instead", dn, a.Type)
			}
			n[i] = append(n[i], attribute(oid, a.Value))
		}
	}
	return n.key(), nil
}

// SubjectKey is NameKey for the raw subject of a certificate or a request.
func SubjectKey(rawSubject []byte) (string, error) {
	var sequence pkix.RDNSequence
	if _, err := asn1.Unmarshal(rawSubject, &sequence); err != nil {
		return "", fmt.Errorf("the subject cannot be read: %w", err)
	}
	if len(sequence) == 0 {
		return "", errors.New("the subject is empty")
	}
	n := make(name, len(sequence))
	for i, rdn := range sequence {
		for _, a := range rdn {
			value, isText := a.Value.(string)
			if !isText {
				return "", fmt.Errorf("the subject's attribute %s is not text", a.Type)
			}
			n[i] = append(n[i], attribute(a.Type.String(), value))
		}
	}
	return n.key(), nil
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

func attribute(oid, value string) string {
	return oid + "=" + strconv.Quote(cases.Fold().String(norm.NFC.String(strings.Join(strings.Fields(value), " "))))
}

func (n name) key() string {
	parts := make([]string, len(n))
	for i, set := range n {
		parts[i] = strings.Join(slices.Sorted(slices.Values(set)), "+")
	}
	forward := strings.Join(parts, ",")
	slices.Reverse(parts)
	return min(forward, strings.Join(parts, ","))
}
