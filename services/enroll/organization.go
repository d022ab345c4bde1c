// Package enroll creates organizations and users, for every service that does so.
package enroll

import (
	"crypto/rand"
	"encoding/hex"
	"fmt"
	"strings"

	"github.com/souk-project/souk/certs"
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/settings"
	"github.com/souk-project/souk/services/validate"
	"github.com/souk-project/souk/services/view"
)

// NewID returns eight random hexadecimal digits from 80000000 to fffffffe, the
// form of generated IDs, that taken does not know.
func NewID(taken func(id string) (bool, error)) (string, error) {
	for {
		var random [4]byte
		rand.Read(random[:])
		random[0] |= 0x80
		id := hex.EncodeToString(random[:])
		if used, err := taken(id); err != nil || !used && id != "ffffffff" {
			return id, err
		}
	}
}

// CheckOrganization checks the fields of a profile, but for the country.
func CheckOrganization(sent *gen.VOOrganization) error {
	return validate.First(
		validate.Length("address", sent.Address, validate.MaxDescription),
		validate.Length("description", view.Text(sent.Description), validate.MaxDescription),
		validate.Email("email", sent.Email),
		validate.Email("supportEmail", sent.SupportEmail),
		validate.Locale("locale", sent.Locale),
		validate.Length("name", sent.Name, validate.MaxName),
		validate.Length("phone", sent.Phone, validate.MaxName),
		validate.Length("distinguishedName", sent.DistinguishedName, validate.MaxLongText),
		validate.URL("url", sent.URL),
	)
}

// ApplyOrganization checks the profile that a caller sent and copies it to org,
// but for the distinguished name: see ClaimName. The description is stored under locale.
func ApplyOrganization(org *store.Organization, sent *gen.VOOrganization, locale string) error {
	if err := CheckOrganization(sent); err != nil {
		return err
	}
	if !validate.IsCountry(sent.DomicileCountry) {
		return fault.NotFound(gen.ClassEnumOrganizationToCountry, sent.DomicileCountry)
	}
	org.Name, org.Email, org.SupportEmail, org.Address = sent.Name, sent.Email, sent.SupportEmail, sent.Address
	org.Phone, org.URL, org.Locale, org.Country = sent.Phone, sent.URL, sent.Locale, sent.DomicileCountry
	org.Description.SetIfSent(locale, sent.Description)
	return nil
}

// NameKey returns what distinguished names are compared by. OSCM takes any text
// for a name, so one that does not parse stands for itself and matches no certificate.
func NameKey(distinguishedName string) string {
	if strings.TrimSpace(distinguishedName) == "" {
		return ""
	}
	key, err := certs.NameKey(distinguishedName)
	if err != nil {
		return "text " + distinguishedName
	}
	return key
}

// ClaimName gives org a distinguished name, or none for "", and leaves saving to
// the caller. It returns DistinguishedNameException if another organization has
// the name in any spelling.
func ClaimName(tx *store.Tx, org *store.Organization, distinguishedName string) error {
	key := NameKey(distinguishedName)
	holder, err := store.Optional(tx.OrganizationByName(key))
	if err != nil {
		return err
	}
	if holder != nil && holder.Key != org.Key {
		return fault.New(&gen.DistinguishedNameException{}, "", fmt.Sprintf("another organization has the distinguished name %q", distinguishedName))
	}
	org.SetName(distinguishedName, key)
	return nil
}

// NoMarketplace is the fault for a plain customer that is registered on no marketplace.
func NoMarketplace() error {
	return fault.Invalid("CUSTOMER_CREATION_ONLY_ON_MARKETPLACE", "marketplaceId", "must name a marketplace for an organization that is only a customer")
}

// Admit lets an organization into a marketplace if that is restricted.
func Admit(tx *store.Tx, org *store.Organization, marketplace *store.Marketplace) error {
	if !marketplace.Restricted {
		return nil
	}
	return tx.GrantMarketplaceAccess(marketplace.Key, org.Key)
}

// CheckImageAllowed returns ImageException if an image is sent for a plain customer.
func CheckImageAllowed(org *store.Organization, sent *gen.VOImageResource) error {
	if sent == nil || !org.IsPlainCustomer() {
		return nil
	}
	f := &gen.ImageException{}
	f.Reason = gen.ImageExceptionReasonNoSeller
	return fault.New(f, string(f.Reason), "an organization that is only a customer has no image")
}

// Organization stores a new customer organization under a generated ID.
func Organization(tx *store.Tx, org *store.Organization) (err error) {
	defer tx.Unmask()()
	org.ID, err = NewID(func(id string) (bool, error) {
		existing, err := store.Optional(tx.OrganizationByID(id))
		return existing != nil, err
	})
	if err != nil {
		return err
	}
	if org.Key, err = tx.NextKey(); err != nil {
		return err
	}
	return insertOrganization(tx, org)
}

func insertOrganization(tx *store.Tx, org *store.Organization) error {
	org.Roles.Add(gen.OrganizationRoleTypeCustomer)
	org.CutOffDay, org.CreatedAt = 1, tx.Now()
	if err := tx.InsertOrganization(org); err != nil {
		return err
	}
	if err := tx.SaveUnit(&store.Unit{OrganizationKey: org.Key, Name: store.DefaultUnitName, IsDefault: true}); err != nil {
		return err
	}
	return tx.SavePaymentInfo(&store.PaymentInfo{OrganizationKey: org.Key, ID: store.Invoice, PaymentTypeID: store.Invoice})
}

// GrantRoles makes a stored organization a provider or seller. A seller becomes
// its own customer, and one that charges may take invoices.
func GrantRoles(tx *store.Tx, org *store.Organization, roles ...gen.OrganizationRoleType) error {
	charged := org.Charges()
	org.Roles.Add(roles...)
	if err := checkRoles(org.Roles, roles); err != nil {
		return err
	}
	if org.Charges() && !charged {
		asDefault, err := settings.InvoiceAsDefault.Get(tx)
		if err != nil {
			return err
		}
		org.GrantedPaymentTypes.Add(store.Invoice)
		if asDefault {
			org.DefaultCustomerPaymentTypes.Add(store.Invoice)
			org.DefaultServicePaymentTypes.Add(store.Invoice)
		}
	}
	if org.IsSeller() {
		if _, err := tx.EnsureCustomer(org, org.Key); err != nil {
			return err
		}
	}
	return tx.SaveOrganization(org)
}

func checkRoles(held store.Set[gen.OrganizationRoleType], granted []gen.OrganizationRoleType) error {
	const (
		provider, supplier = gen.OrganizationRoleTypeTechnologyProvider, gen.OrganizationRoleTypeSupplier
		broker, reseller   = gen.OrganizationRoleTypeBroker, gen.OrganizationRoleTypeReseller
	)
	for _, role := range granted {
		if role == gen.OrganizationRoleTypeMarketplaceOwner || role == gen.OrganizationRoleTypePlatformOperator {
			return fault.New(&gen.OrganizationAuthorityException{}, "", "the role "+string(role)+" cannot be granted", string(role))
		}
	}
	if held.Has(broker) && held.Has(provider, supplier, reseller) || held.Has(reseller) && held.Has(provider, supplier) {
		return fault.New(&gen.OrganizationAuthorityException{}, "INCOMPATIBLE_ROLES", "only the roles SUPPLIER and TECHNOLOGY_PROVIDER can be combined")
	}
	return nil
}
