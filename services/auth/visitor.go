package auth

import "github.com/souk-project/souk/internal/store"

// Browser is the way of the calls that pages make.
const Browser Endpoint = "BROWSER"

// visitorKey matches no row. 0 would match those that refer to nobody.
const visitorKey = -1

// Visitor returns a caller who has not logged in, and belongs to no organization of a tenant.
func Visitor(tenantKey int64) *Caller {
	nobody := store.Record{Key: visitorKey}
	return &Caller{
		User:     &store.User{Record: nobody, OrganizationKey: visitorKey, TenantKey: tenantKey, Locale: "en"},
		Org:      &store.Organization{Record: nobody, TenantKey: tenantKey},
		Endpoint: Browser,
	}
}

// IsVisitor reports whether the caller has not logged in.
func (c *Caller) IsVisitor() bool { return c.Org.Key == visitorKey }
