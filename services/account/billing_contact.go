package account

import (
	"context"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/lifecycle"
	"github.com/souk-project/souk/services/validate"
	"github.com/souk-project/souk/services/view"
)

func (s *service) GetBillingContacts(ctx context.Context) ([]*gen.VOBillingContact, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.VOBillingContact, error) {
		contacts, err := tx.BillingContacts(auth.From(ctx).Org.Key)
		return view.Each(contacts, view.BillingContact), err
	})
}

func (s *service) SaveBillingContact(ctx context.Context, sent *gen.VOBillingContact) (*gen.VOBillingContact, error) {
	org := auth.From(ctx).Org
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (_ *gen.VOBillingContact, err error) {
		contact := &store.BillingContact{OrganizationKey: org.Key}
		if sent.Key != 0 {
			if contact, err = ownBillingContact(tx, org, sent); fault.IsNotFound(err) {
				return nil, fault.Stale("the billing contact")
			} else if err != nil {
				return nil, err
			}
		}
		err = validate.First(
			validate.Text("id", sent.ID, validate.MaxName),
			validate.RequiredEmail("email", sent.Email),
			validate.Text("company name", sent.CompanyName, validate.MaxName),
			validate.Text("address", sent.Address, validate.MaxDescription),
		)
		if err != nil {
			return nil, err
		}
		others, err := tx.BillingContacts(org.Key)
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(others, func(c *store.BillingContact) bool { return c.ID == sent.ID && c.Key != contact.Key }) {
			return nil, fault.Duplicate(gen.ClassEnumBillingContact, sent.ID)
		}
		contact.ID, contact.Email, contact.CompanyName, contact.Address = sent.ID, sent.Email, sent.CompanyName, sent.Address
		contact.UseOrganization = sent.OrgAddressUsed
		err = tx.SaveBillingContact(contact)
		return view.BillingContact(contact), err
	})
}

func (s *service) DeleteBillingContact(ctx context.Context, sent *gen.VOBillingContact) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		contact, err := ownBillingContact(tx, auth.From(ctx).Org, sent)
		if err != nil {
			return err
		}
		if err := lifecycle.DropBillingContact(s.env, tx, contact); err != nil {
			return err
		}
		return tx.DeleteBillingContact(contact.Key)
	})
}

// ownBillingContact finds a contact of org that has not changed since it was read.
func ownBillingContact(tx *store.Tx, org *store.Organization, sent *gen.VOBillingContact) (*store.BillingContact, error) {
	contact, err := tx.BillingContact(sent.Key)
	if err != nil {
		return nil, err
	}
	if contact.OrganizationKey != org.Key {
		return nil, fault.Denied("the billing contact %d belongs to another organization", sent.Key)
	}
	return contact, contact.CheckVersion("the billing contact", sent.Key, sent.Version)
}
