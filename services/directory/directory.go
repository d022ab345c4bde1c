package directory

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/go-ldap/ldap/v3"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/outbound"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/settings"
	"github.com/souk-project/souk/services/view"
)

// Directory is a server and how to read it. Its methods use the network, so
// call them outside transactions. Their faults are ValidationExceptions.
type Directory struct {
	// Fields are those of a user that the directory supplies.
	Fields store.Set[gen.SettingType]

	properties store.DirectoryProperties
	password   string
	outbound   *outbound.Client
	timeout    time.Duration
	limit      int
}

// Of returns an organization's directory, or LDAP_MANDATORY_PROPERTY_MISSING.
func Of(env *core.Env, tx *store.Tx, organizationKey int64) (*Directory, error) {
	var own store.DirectoryProperties
	if organizationKey != store.OperatorOrganizationKey {
		var err error
		if own, err = tx.Directory(organizationKey); err != nil {
			return nil, err
		}
	}
	return New(env, tx, own)
}

// New returns the directory that properties describe.
func New(env *core.Env, tx *store.Tx, own store.DirectoryProperties) (*Directory, error) {
	resolved, err := Resolve(tx, own)
	if err != nil {
		return nil, err
	}
	d := &Directory{Fields: Fields(resolved), properties: resolved, outbound: env.Outbound}
	if d.password, err = password(env, resolved); err != nil {
		return nil, err
	}
	var limitErr error
	d.limit, limitErr = settings.LDAPSearchLimit.Get(tx)
	d.timeout, err = settings.WSTimeout.Get(tx)
	return d, errors.Join(err, limitErr)
}

// Test connects, binds as the principal and looks for the base DN.
func (d *Directory) Test(ctx context.Context) error {
	return d.visit(ctx, func(c *connection) error {
		_, err := c.search(ldap.ScopeBaseObject, "(objectClass=*)", 1)
		return err
	})
}

// Search returns the entries whose ID matches a pattern in which * is the only wildcard.
func (d *Directory) Search(ctx context.Context, pattern string) (found []Entry, err error) {
	for strings.Contains(pattern, "**") {
		pattern = strings.ReplaceAll(pattern, "**", "*")
	}
	escaped := strings.Join(view.Each(strings.Split(pattern, "*"), ldap.EscapeFilter), "*")
	err = d.visit(ctx, func(c *connection) (err error) {
		found, err = c.users(escaped, d.limit)
		return err
	})
	return found, err
}

// Find returns the one entry of each ID, or LDAP_USER_NOT_FOUND or LDAP_USER_NOT_UNIQUE.
func (d *Directory) Find(ctx context.Context, ids ...string) ([]Entry, error) {
	found := make([]Entry, len(ids))
	return found, d.visit(ctx, func(c *connection) (err error) {
		for i, id := range ids {
			if found[i], err = c.user(id); err != nil {
				return err
			}
		}
		return nil
	})
}

// LogIn binds as the entry of an ID, and returns why that failed.
func (d *Directory) LogIn(ctx context.Context, id, password string) error {
	if password == "" {
		return errors.New("the password is empty") // Directories take that for an anonymous bind, and accept it.
	}
	return d.visit(ctx, func(c *connection) error {
		entry, err := c.user(id)
		if err != nil {
			return err
		}
		return c.Bind(entry.dn, password)
	})
}

func (c *connection) user(id string) (Entry, error) {
	found, err := c.users(ldap.EscapeFilter(id), 2)
	switch {
	case err != nil:
		return Entry{}, err
	case len(found) == 0:
		return Entry{}, fault.Invalid(gen.ReasonEnumLdapUserNotFound, "", fmt.Sprintf("the directory has no user %q", id), id)
	case len(found) > 1:
		return Entry{}, notUnique(id)
	}
	return found[0], nil
}

func notUnique(id string) error {
	return fault.Invalid(gen.ReasonEnumLdapUserNotUnique, "", fmt.Sprintf("the directory has several users %q", id), id)
}

func (c *connection) users(escapedID string, limit int) ([]Entry, error) {
	if escapedID == "" {
		return nil, nil
	}
	found, err := c.search(ldap.ScopeWholeSubtree, "("+c.directory.properties[keyUID]+"="+escapedID+")", limit)
	return view.Each(found, c.directory.entry), err
}
