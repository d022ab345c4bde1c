// Package directory reads users from an organization's LDAP directory and
// checks their passwords there. It never writes to a directory.
package directory

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/secret"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/validate"
)

const (
	keyURL         = gen.SettingTypeLdapURL
	keyBaseDN      = gen.SettingTypeLdapBaseDn
	keyFactory     = gen.SettingTypeLdapContextFactory
	keyPrincipal   = gen.SettingTypeLdapPrincipal
	keyCredentials = gen.SettingTypeLdapCredentials
	keyUID         = gen.SettingTypeLdapAttrUid
	keyEmail       = gen.SettingTypeLdapAttrEmail
	keyFirstName   = gen.SettingTypeLdapAttrFirstName
	keyLastName    = gen.SettingTypeLdapAttrLastName
	keyMiddleName  = gen.SettingTypeLdapAttrAdditionalName
	keyLocale      = gen.SettingTypeLdapAttrLocale
)

var (
	// mappings are the properties that name an attribute.
	mappings = []gen.SettingType{keyUID, keyEmail, keyFirstName, keyLastName, keyMiddleName, keyLocale}
	// Keys lists every property.
	Keys = append([]gen.SettingType{keyURL, keyBaseDN, keyPrincipal, keyCredentials, keyFactory, gen.SettingTypeLdapAttrReferral}, mappings...)

	// The factory is a Java class, which clients expect to read back. Souk has no use for it.
	defaults = store.DirectoryProperties{keyFactory: "com.sun.jndi.ldap.LdapCtxFactory", keyUID: "uid"}

	// An attribute's name enters filters, where it cannot be escaped.
	attributeName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9.;_-]*$`)
)

// Key reads the name of a property in any letter case.
func Key(name string) gen.SettingType {
	return gen.SettingType(strings.ToUpper(strings.TrimSpace(name)))
}

// Parse checks the properties that a caller sent, drops unknown ones and seals the credentials.
func Parse(env *core.Env, sent []*gen.Setting) (store.DirectoryProperties, error) {
	properties := store.DirectoryProperties{}
	for _, setting := range sent {
		key, value := Key(setting.Key), strings.TrimSpace(setting.Value)
		switch {
		case !slices.Contains(Keys, key):
			continue
		case key == keyCredentials:
			value = string(env.Secrets.Seal(setting.Value))
		case slices.Contains(mappings, key) && value != "" && !attributeName.MatchString(value):
			return nil, fault.Invalid(gen.ReasonEnumLdapInvalidPlatformProperty, string(key), fmt.Sprintf("%q is not the name of an attribute", value), string(key))
		default:
			if err := validate.Length(string(key), value, validate.MaxLongText); err != nil {
				return nil, err
			}
		}
		properties[key] = value
	}
	return properties, nil
}

// Resolve returns the values in force for an organization's properties.
func Resolve(tx *store.Tx, own store.DirectoryProperties) (store.DirectoryProperties, error) {
	platform, err := tx.Directory(store.OperatorOrganizationKey)
	if err != nil {
		return nil, err
	}
	resolved := store.DirectoryProperties{}
	for key, value := range own {
		resolved[key] = cmp.Or(value, platform[key])
	}
	// The platform's password goes to the platform's server only.
	if resolved[keyURL] != platform[keyURL] && own[keyCredentials] == "" {
		delete(resolved, keyCredentials)
	}
	for key, value := range defaults {
		resolved[key] = cmp.Or(resolved[key], value)
	}
	return resolved, nil
}

// Fields lists the fields of a user that resolved properties map. The ID always is one.
func Fields(resolved store.DirectoryProperties) store.Set[gen.SettingType] {
	return slices.DeleteFunc(slices.Clone(mappings), func(key gen.SettingType) bool { return resolved[key] == "" })
}

// password opens the principal's password after checking that nothing mandatory is missing.
func password(env *core.Env, resolved store.DirectoryProperties) (string, error) {
	mandatory := []gen.SettingType{keyURL, keyBaseDN}
	if resolved[keyPrincipal] != "" {
		mandatory = append(mandatory, keyCredentials)
	}
	for _, key := range mandatory {
		if resolved[key] == "" {
			return "", fault.Invalid(gen.ReasonEnumLdapMandatoryPropertyMissing, "", fmt.Sprintf("the LDAP property %s is not set", key), string(key))
		}
	}
	return env.Secrets.Open(secret.Sealed(resolved[keyCredentials]))
}
