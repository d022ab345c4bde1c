package grantsql

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// The values of sslmode.
const (
	verifyFull = "verify-full"
	unverified = "require"
	plainText  = "disable"
)

var hostName = regexp.MustCompile(`^[A-Za-z0-9_][A-Za-z0-9_.-]*$`)

// Address is a database on a TCP port.
type Address struct{ host, port, database, sslMode string }

// ParseAddress reads postgres://HOST:PORT/DATABASE?sslmode=MODE. It takes no
// other parameter, since those can name the server's own files and sockets.
// An error continues a sentence that starts with "the address".
func ParseAddress(text string) (Address, error) {
	malformed := errors.New("must look like postgres://HOST:PORT/DATABASE")
	u, err := url.Parse(text)
	if err != nil || u.Scheme != "postgres" && u.Scheme != "postgresql" || u.User != nil || u.Fragment != "" {
		return Address{}, malformed
	}
	a := Address{host: u.Hostname(), port: cmp.Or(u.Port(), "5432"), database: strings.TrimPrefix(u.Path, "/")}
	_, notIP := netip.ParseAddr(a.host)
	_, notPort := strconv.ParseUint(a.port, 10, 16)
	query, err := url.ParseQuery(u.RawQuery)
	if err != nil || notIP != nil && !hostName.MatchString(a.host) || notPort != nil || a.database == "" || strings.ContainsFunc(a.database, unicode.IsControl) {
		return Address{}, malformed
	}
	a.sslMode = cmp.Or(query.Get("sslmode"), verifyFull)
	if query.Del("sslmode"); len(query) > 0 {
		return Address{}, errors.New("can have no parameter but sslmode")
	}
	if !slices.Contains([]string{verifyFull, unverified, plainText}, a.sslMode) {
		return Address{}, fmt.Errorf("must have the sslmode %s, %s or %s", verifyFull, unverified, plainText)
	}
	return a, nil
}

func (a Address) hostAndPort() string { return net.JoinHostPort(a.host, a.port) }
