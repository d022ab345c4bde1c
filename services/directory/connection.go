package directory

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strings"

	"github.com/go-ldap/ldap/v3"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
)

var defaultPorts = map[string]string{"ldap": ldap.DefaultLdapPort, "ldaps": ldap.DefaultLdapsPort}

type connection struct {
	*ldap.Conn
	directory *Directory
	base      string
}

// visit runs use on the first server that answers, bound as the principal if there is one.
func (d *Directory) visit(ctx context.Context, use func(*connection) error) error {
	var c *connection
	var err error
	for address := range strings.FieldsSeq(d.properties[keyURL]) {
		if c, err = d.dial(ctx, address); err == nil {
			break
		}
	}
	if err != nil {
		return d.refused(err)
	}
	defer c.Close()
	defer context.AfterFunc(ctx, func() { _ = c.Close() })()
	if principal := d.properties[keyPrincipal]; principal != "" {
		if err := c.Bind(principal, d.password); err != nil {
			return d.refused(err)
		}
	}
	return use(c)
}

func (d *Directory) dial(ctx context.Context, address string) (*connection, error) {
	u, err := url.Parse(address)
	if err != nil || u.Hostname() == "" || defaultPorts[u.Scheme] == "" {
		return nil, errors.New("its URL must start with ldap:// or ldaps:// and a host")
	}
	ctx, cancel := context.WithTimeout(ctx, d.timeout)
	defer cancel()
	dial, secure := d.outbound.Guard.Dialer().DialContext, u.Scheme == "ldaps"
	if secure {
		dial = (&tls.Dialer{NetDialer: d.outbound.Guard.Dialer(), Config: d.outbound.TLS()}).DialContext
	}
	socket, err := dial(ctx, "tcp", net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), defaultPorts[u.Scheme])))
	if err != nil {
		return nil, err
	}
	c := &connection{Conn: ldap.NewConn(socket, secure), directory: d, base: d.properties[keyBaseDN]}
	// As in JNDI, the base DN is relative to a DN in the URL.
	if root := strings.TrimPrefix(u.Path, "/"); root != "" {
		c.base += "," + root
	}
	c.SetTimeout(d.timeout)
	c.Start()
	return c, nil
}

// search returns at most limit entries with their mapped attributes.
func (c *connection) search(scope int, filter string, limit int) ([]*ldap.Entry, error) {
	request := &ldap.SearchRequest{BaseDN: c.base, Scope: scope, Filter: filter, SizeLimit: limit, EnforceSizeLimit: true}
	for _, field := range c.directory.Fields {
		request.Attributes = append(request.Attributes, c.directory.properties[field])
	}
	result, err := c.Search(request)
	switch {
	case err == nil, errors.Is(err, ldap.ErrSizeLimitExceeded), ldap.IsErrorWithCode(err, ldap.LDAPResultSizeLimitExceeded):
		return result.Entries, nil
	case ldap.IsErrorAnyOf(err, ldap.LDAPResultNoSuchObject, ldap.LDAPResultInvalidDNSyntax, ldap.LDAPResultReferral):
		base := c.directory.properties[keyBaseDN]
		return nil, fault.Invalid(gen.ReasonEnumLdapBaseDnInvalid, "", fmt.Sprintf("the directory has no base DN %q", base), base)
	}
	return nil, c.directory.refused(err)
}

func (d *Directory) refused(cause error) error {
	address := d.properties[keyURL]
	return fault.Invalid(gen.ReasonEnumLdapConnectionRefused, "", fmt.Sprintf("the directory at %s cannot be read: %v", address, cause), address, cause.Error())
}
