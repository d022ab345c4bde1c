package directory

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/go-ldap/ldap/v3"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/services/view"
)

const pageSize = 500

// Listed is an entry with the values of further attributes.
type Listed struct {
	Entry
	// Values are by the names that were asked for.
	Values map[string][]string
}

// CheckFilter returns a ValidationException unless a text is "" or an LDAP filter.
func CheckFilter(member, filter string) error {
	if _, err := ldap.CompileFilter(filter); err != nil && filter != "" {
		return fault.Invalid(gen.ReasonEnumInvalidChar, member, fmt.Sprintf("%q is not an LDAP filter such as (employeeType=staff)", filter), filter)
	}
	return nil
}

// CheckAttribute returns a ValidationException unless a text can name an LDAP attribute.
func CheckAttribute(member, name string) error {
	if !attributeName.MatchString(name) {
		return fault.Invalid(gen.ReasonEnumInvalidChar, member, fmt.Sprintf("%q is not the name of an LDAP attribute", name), name)
	}
	return nil
}

// List returns every user that a filter selects, or all for "". It fails rather
// than return some of them, since those left out would count as gone.
func (d *Directory) List(ctx context.Context, filter string, attributes ...string) (listed []Listed, err error) {
	err = d.visit(ctx, func(c *connection) error {
		request := &ldap.SearchRequest{
			BaseDN: c.base, Scope: ldap.ScopeWholeSubtree, Filter: "(&(" + d.properties[keyUID] + "=*)" + cmp.Or(filter, "(objectClass=*)") + ")",
			Attributes: append(view.Each(d.Fields, func(field gen.SettingType) string { return d.properties[field] }), attributes...),
		}
		result, err := c.SearchWithPaging(request, pageSize)
		if err != nil {
			return d.refused(err)
		}
		for _, found := range result.Entries {
			entry := Listed{d.entry(found), map[string][]string{}}
			for _, name := range attributes {
				entry.Values[name] = view.Each(found.GetEqualFoldAttributeValues(name), func(value string) string { return strings.TrimSpace(asText(value)) })
			}
			listed = append(listed, entry)
		}
		return nil
	})
	return listed, err
}

// asText keeps a binary attribute from reaching the database.
func asText(value string) string {
	return strings.ReplaceAll(strings.ToValidUTF8(value, ""), "\x00", "")
}
