package directory

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/go-ldap/ldap/v3"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/core"
)

// Entry is a user in a directory.
type Entry struct {
	ID string

	dn string
	// values has each mapped field, with "" if the entry lacks the attribute.
	values map[gen.SettingType]string
}

func (d *Directory) entry(found *ldap.Entry) Entry {
	e := Entry{dn: found.DN, values: map[gen.SettingType]string{}}
	for _, field := range d.Fields {
		value := asText(found.GetEqualFoldAttributeValue(d.properties[field]))
		if letters := []rune(value); field == keyLocale {
			value = strings.ToLower(string(letters[:min(2, len(letters))]))
		}
		e.values[field] = strings.TrimSpace(value)
	}
	e.ID = e.values[keyUID]
	return e
}

// field is where a mapped value goes.
type field struct {
	key   gen.SettingType
	value *string
}

func fieldsOf(u *gen.VOUserDetails) []field {
	return []field{{keyEmail, &u.EMail}, {keyFirstName, &u.FirstName}, {keyLastName, &u.LastName}, {keyMiddleName, &u.AdditionalName}, {keyLocale, &u.Locale}}
}

// Profile returns a copy of given with the entry's ID and the values that it has.
func (e Entry) Profile(given *gen.VOUserDetails) *gen.VOUserDetails {
	profile := *given
	for _, f := range fieldsOf(&profile) {
		*f.value = cmp.Or(e.values[f.key], *f.value)
	}
	profile.RealmUserID = cmp.Or(e.ID, given.RealmUserID)
	return &profile
}

// Refresh copies the mapped names and e-mail address to a user, and reports whether any differed.
func (e Entry) Refresh(u *store.User) (changed bool) {
	for _, f := range []field{{keyEmail, &u.Email}, {keyFirstName, &u.FirstName}, {keyLastName, &u.LastName}, {keyMiddleName, &u.AdditionalName}} {
		// An account keeps the address that it was given for lack of one in the directory.
		if value, mapped := e.values[f.key]; mapped && value != *f.value && (value != "" || f.key != keyEmail) {
			*f.value, changed = value, true
		}
	}
	return changed
}

// CheckUnchanged refuses a profile that changes what a user's directory supplies.
// The locale stays the user's own choice.
func CheckUnchanged(u *store.User, sent *gen.VOUserDetails) error {
	changed := map[gen.SettingType]bool{
		keyUID: sent.UserID != u.ID, keyEmail: sent.EMail != u.Email,
		keyFirstName: sent.FirstName != u.FirstName, keyLastName: sent.LastName != u.LastName, keyMiddleName: sent.AdditionalName != u.AdditionalName,
	}
	for _, key := range u.DirectoryFields {
		if changed[key] {
			return fault.System("the field that %s maps comes from the LDAP directory and cannot be changed here", key)
		}
	}
	return nil
}

// Registration is a directory that has been checked for a new organization.
type Registration struct {
	// Admin is the first user, completed from the directory.
	Admin  *gen.VOUserDetails
	Fields store.Set[gen.SettingType]

	properties store.DirectoryProperties
}

// Register looks for a new organization's first user in the directory that the
// properties describe.
func Register(ctx context.Context, env *core.Env, sent []*gen.Setting, admin *gen.VOUserDetails) (*Registration, error) {
	if err := CheckMode(env); err != nil {
		return nil, err
	}
	properties, err := Parse(env, sent)
	if err != nil {
		return nil, err
	}
	d, err := store.View(ctx, env.DB, func(tx *store.Tx) (*Directory, error) { return New(env, tx, properties) })
	if err != nil {
		return nil, err
	}
	found, err := d.Find(ctx, admin.UserID)
	if err != nil {
		return nil, err
	}
	for _, f := range fieldsOf(admin) {
		if value := found[0].values[f.key]; value != "" && *f.value != "" && value != *f.value {
			problem := fmt.Sprintf("the directory has %q for %s, but %q was sent", value, f.key, *f.value)
			return nil, fault.Invalid(gen.ReasonEnumLdapValueMismatch, "", problem, value, string(f.key), *f.value)
		}
	}
	profile := found[0].Profile(admin)
	profile.RealmUserID = cmp.Or(found[0].ID, admin.UserID)
	return &Registration{Admin: profile, Fields: d.Fields, properties: properties}, nil
}

// Save makes org an LDAP organization.
func (r *Registration) Save(tx *store.Tx, org *store.Organization) error {
	return tx.SaveDirectory(org.Key, r.properties)
}

// CheckMode refuses the use of a directory where an identity provider checks the logins.
func CheckMode(env *core.Env) error {
	if !env.KeepsPasswords() {
		return fault.System("LDAP directories cannot be used in the authentication mode %s", core.SAML)
	}
	return nil
}
