package xacml

import (
	"cmp"
	"encoding/hex"
	"errors"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

var (
	ipAddressParts = lazyRegexp(`^(?:([\d.]+)(?:/([\d.]+))?|\[([^\]%]+)\](?:/\[([^\]%]+)\])?)(?::(.*))?$`)
	hostSyntax     = lazyRegexp(`^(?i)(\*|(\*\.)?([a-z\d]([a-z\d-]*[a-z\d])?\.)*[a-z]([a-z\d-]*[a-z\d])?\.?)$`)
	keywordSyntax  = lazyRegexp(`^([a-z][a-z\d-]*|\d+(\.\d+)+)$`)

	errPorts    = errors.New("write ports as 443, 8000-8080, -1023 or 1024-")
	errX500Name = errors.New("write it as cn=Printer,o=Example,c=DE")
)

// parseMailbox reads an rfc822Name. Only its domain ignores letter case.
func parseMailbox(text string) (Value, error) {
	at := strings.LastIndexByte(text, '@')
	if at > 0 && at < len(text)-1 && !strings.ContainsFunc(text[at:], unicode.IsSpace) {
		local := text[:at]
		if quoted := at > 1 && local[0] == '"' && local[at-1] == '"'; quoted || !strings.ContainsAny(local, "@<>"+blanks) {
			return Value{s: local + strings.ToLower(text[at:])}, nil
		}
	}
	return Value{}, errors.New("write it as name@example.com")
}

// mailboxMatches takes as a pattern a whole address, a domain, or after a dot a domain with all below it.
func mailboxMatches(pattern, mailbox string) bool {
	if at := strings.LastIndexByte(pattern, '@'); at >= 0 {
		return pattern[:at]+strings.ToLower(pattern[at:]) == mailbox
	}
	pattern = strings.ToLower(pattern)
	domain := mailbox[strings.LastIndexByte(mailbox, '@')+1:]
	return domain == pattern || strings.HasPrefix(pattern, ".") && strings.HasSuffix("."+domain, pattern)
}

func parseIPAddress(text string) (Value, error) {
	invalid := errors.New("write it as 192.0.2.1, 192.0.2.0/255.255.255.0:443 or [2001:db8::1]:443")
	m := ipAddressParts().FindStringSubmatch(text)
	if m == nil {
		return Value{}, invalid
	}
	var normal strings.Builder
	for i, part := range m[1:5] {
		if part == "" {
			continue
		}
		address, err := netip.ParseAddr(part)
		if err != nil || address.Is4() != (i < 2) {
			return Value{}, invalid
		}
		normal.WriteString(address.String() + "/")
	}
	ports, err := parsePorts(m[5])
	return Value{s: normal.String() + ports}, err
}

func parseDNSName(text string) (Value, error) {
	host, ports, _ := strings.Cut(text, ":")
	if !hostSyntax().MatchString(host) {
		return Value{}, errors.New("write it as www.example.com or *.example.com:443")
	}
	ports, err := parsePorts(ports)
	return Value{s: strings.ToLower(host) + ":" + ports}, err
}

// parsePorts returns a range of ports with both of its ends.
func parsePorts(text string) (string, error) {
	from, to, isRange := strings.Cut(text, "-")
	if !isRange {
		to = from
	}
	low, lowErr := strconv.ParseUint(cmp.Or(from, "0"), 10, 16)
	high, highErr := strconv.ParseUint(cmp.Or(to, "65535"), 10, 16)
	if lowErr != nil || highErr != nil || text == "-" {
		return "", errPorts
	}
	return strconv.FormatUint(low, 10) + "-" + strconv.FormatUint(high, 10), nil
}

var x500Keywords = map[string]string{
	"2.5.4.3": "cn", "2.5.4.6": "c", "2.5.4.7": "l", "2.5.4.8": "st", "2.5.4.9": "street", "2.5.4.10": "o", "2.5.4.11": "ou",
	"0.9.2342.19200300.100.1.1": "uid", "0.9.2342.19200300.100.1.25": "dc", "1.2.840.113549.1.9.1": "emailaddress",
}

// parseX500Name reads a distinguished name by RFC 2253. In the normal form each
// relative name starts with a zero byte, so a suffix is always made of whole ones.
func parseX500Name(text string) (Value, error) {
	var normal strings.Builder
	var pairs []string
	for more := text != ""; more; {
		keyword, rest, found := strings.Cut(text, "=")
		keyword = strings.TrimPrefix(strings.ToLower(trim(keyword)), "oid.")
		value, rest, ok := cutX500Value(rest)
		if !found || !ok || !keywordSyntax().MatchString(keyword) {
			return Value{}, errX500Name
		}
		value = strings.ToLower(strings.Join(words(value), " "))
		pairs = append(pairs, cmp.Or(x500Keywords[keyword], keyword)+"="+strconv.Quote(value))
		if !strings.HasPrefix(rest, "+") {
			slices.Sort(pairs)
			normal.WriteString("\x00" + strings.Join(pairs, "+"))
			pairs = pairs[:0]
		}
		if more = rest != ""; more {
			text = rest[1:]
		}
	}
	return Value{s: normal.String()}, nil
}

// cutX500Value unescapes a value, and returns the text from the next separator on.
func cutX500Value(text string) (value, rest string, ok bool) {
	var plain []byte
	quoted := false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '"':
			quoted = !quoted
		case !quoted && (c == ',' || c == ';' || c == '+'):
			return string(plain), text[i:], true
		case c != '\\':
			plain = append(plain, c)
		case i+1 == len(text):
			return "", "", false
		default:
			i++
			if b, err := hex.DecodeString(text[i:min(i+2, len(text))]); err == nil {
				plain = append(plain, b...)
				i++
			} else {
				plain = append(plain, text[i])
			}
		}
	}
	return string(plain), "", !quoted
}
