package view

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
)

// Organization shows an organization without its discount and image flag.
func Organization(o *store.Organization, locale string) *gen.VOOrganization {
	return &gen.VOOrganization{
		Key: o.Key, Version: o.Version, OrganizationID: o.ID, Name: o.Name, Description: new(o.Description.In(locale)),
		Email: o.Email, SupportEmail: o.SupportEmail, Address: o.Address, Phone: o.Phone, URL: o.URL,
		Locale: o.Locale, DomicileCountry: o.Country, DistinguishedName: o.DistinguishedName,
	}
}

// OrganizationIdentity shows only what tells an organization from others.
func OrganizationIdentity(o *store.Organization) *gen.VOOrganization {
	return &gen.VOOrganization{Key: o.Key, Version: o.Version, OrganizationID: o.ID, Name: o.Name, Address: o.Address}
}

// Discount shows a discount, which may be nil.
func Discount(d *store.Discount) *gen.VODiscount {
	if d == nil {
		return nil
	}
	return &gen.VODiscount{Key: d.Key, Version: d.Version, Value: &d.Percent.Decimal, StartTime: d.Start.OrNil(), EndTime: d.End.OrNil()}
}

// PaymentType shows a payment type.
func PaymentType(t *store.PaymentType, locale string) *gen.VOPaymentType {
	return &gen.VOPaymentType{Key: t.Key, Version: t.Version, PaymentTypeID: t.ID, CollectionType: t.Collection, Name: t.Name.In(locale)}
}

// PaymentInfo shows a payment info of type t. The invoice entry that an
// organization starts with bears the type's name until it is first changed.
func PaymentInfo(p *store.PaymentInfo, t *store.PaymentType, locale string) *gen.VOPaymentInfo {
	shown := &gen.VOPaymentInfo{
		Key: p.Key, Version: p.Version, ID: p.ID, PaymentType: PaymentType(t, locale),
		ProviderName: p.Provider, AccountNumber: p.AccountNumber,
	}
	if t.ID == store.Invoice && p.Version == 0 {
		shown.ID = shown.PaymentType.Name
	}
	return shown
}

// BillingContact shows a billing contact.
func BillingContact(c *store.BillingContact) *gen.VOBillingContact {
	return &gen.VOBillingContact{
		Key: c.Key, Version: c.Version, ID: c.ID,
		CompanyName: c.CompanyName, Email: c.Email, Address: c.Address, OrgAddressUsed: c.UseOrganization,
	}
}
