package directory

import (
	"context"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/go-ldap/ldap/v3"
)

// Attributes returns the text values that the entry of an ID has for the named
// attributes, which need not be mapped. Without an entry there are none.
func (d *Directory) Attributes(ctx context.Context, id string, names []string) (map[string][]string, error) {
	values := map[string][]string{}
	return values, d.visit(ctx, func(c *connection) error {
		result, err := c.Search(&ldap.SearchRequest{
			BaseDN: c.base, Scope: ldap.ScopeWholeSubtree, Filter: "(" + d.properties[keyUID] + "=" + ldap.EscapeFilter(id) + ")",
			Attributes: names, SizeLimit: 2, EnforceSizeLimit: true,
		})
		switch {
		case result != nil && len(result.Entries) > 1:
			return notUnique(id)
		case err != nil:
			return d.refused(err)
		}
		for _, entry := range result.Entries {
			for _, name := range names {
				for _, value := range entry.GetEqualFoldAttributeValues(name) {
					if utf8.ValidString(value) && !strings.ContainsFunc(value, unicode.IsControl) {
						values[name] = append(values[name], value)
					}
				}
			}
		}
		return nil
	})
}
