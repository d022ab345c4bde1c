package account

import (
	"cmp"
	"context"
	"strconv"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/xmlwire"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/enroll"
	"github.com/souk-project/souk/services/mails"
	"github.com/souk-project/souk/services/settings"
	"github.com/souk-project/souk/services/validate"
	"github.com/souk-project/souk/services/view"
)

const discountNoticeDays = 7

func (s *service) GetMyCustomers(ctx context.Context) ([]*gen.VOOrganization, error) {
	caller := auth.From(ctx)
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.VOOrganization, error) {
		relations, orgs, err := customersOf(tx, caller.Org.Key)
		return view.Each(relations, func(relation *store.Customer) *gen.VOOrganization {
			shown := view.Organization(orgs[relation.CustomerKey], caller.Locale())
			shown.Discount = view.Discount(relation.Discount)
			return shown
		}), err
	})
}

// customersOf returns a seller's relations and, by key, the organizations in them.
func customersOf(tx *store.Tx, sellerKey int64) ([]*store.Customer, map[int64]*store.Organization, error) {
	relations, err := tx.Customers(sellerKey)
	if err != nil {
		return nil, nil, err
	}
	orgs, err := tx.Organizations(store.Keys(relations, func(c *store.Customer) int64 { return c.CustomerKey }))
	if err != nil {
		return nil, nil, err
	}
	return relations, orgs, nil
}

func ownCustomer(tx *store.Tx, seller, customer *store.Organization) (*store.Customer, error) {
	relation, err := tx.Customer(seller.Key, customer.Key)
	if relation == nil && err == nil {
		return nil, fault.Denied("%s is not a customer of %s", customer.ID, seller.ID)
	}
	return relation, err
}

func (s *service) UpdateCustomerDiscount(ctx context.Context, sent *gen.VOOrganization) (*gen.VOOrganization, error) {
	caller := auth.From(ctx)
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.VOOrganization, error) {
		customer, err := tx.OrganizationByID(sent.OrganizationID)
		if err != nil {
			return nil, err
		}
		if err := validate.First(enroll.CheckOrganization(sent), customer.CheckVersion("the customer", sent.Key, sent.Version)); err != nil {
			return nil, err
		}
		seller, err := tx.Organization(caller.Org.Key)
		if err != nil {
			return nil, err
		}
		relation, relationErr := ownCustomer(tx, seller, customer)
		known := customer
		if summarized, err := tx.SummarizedAccounts([]int64{customer.Key}); err != nil {
			return nil, err
		} else if summarized[customer.Key] {
			known = customer.Summary()
		}
		if !sameProfile(sent, view.Organization(known, caller.Locale())) {
			return nil, cmp.Or(relationErr, fault.Denied("only the discount can change; send the other fields as they were read"))
		}
		if err := validate.First(checkDiscount(sent.Discount), relationErr); err != nil {
			return nil, err
		}
		if err := s.changeDiscount(tx, seller, customer, relation, sent.Discount); err != nil {
			return nil, err
		}
		if err := s.restoreInvoice(tx, seller, relation); err != nil {
			return nil, err
		}
		shown, err := showOrganization(tx, known, caller.Locale())
		shown.Discount = view.Discount(relation.Discount)
		return shown, err
	})
}

func sameProfile(sent, stored *gen.VOOrganization) bool {
	profile := func(o *gen.VOOrganization) [10]string {
		return [...]string{o.Name, view.Text(o.Description), o.Email, o.SupportEmail, o.Address, o.Phone, o.URL, o.Locale, o.DomicileCountry, o.DistinguishedName}
	}
	return sent.Description != nil && profile(sent) == profile(stored)
}

func checkDiscount(sent *gen.VODiscount) error {
	switch {
	case sent == nil:
		return nil
	case sent.Value == nil:
		return fault.Required("value")
	case sent.Value.IsZero():
		return fault.Invalid(gen.ReasonEnumValueNotInRange, "value", "must be above 0", xmlwire.FormatDecimal(*sent.Value), "0", "100")
	}
	if err := validate.Percentage("value", *sent.Value); err != nil {
		return err
	}
	if sent.StartTime != nil && sent.EndTime != nil && *sent.StartTime > *sent.EndTime {
		return fault.Invalid(gen.ReasonEnumValueNotInRange, "startDate", "lies after the end", strconv.FormatInt(*sent.StartTime, 10))
	}
	return nil
}

// discountMail is any of the mails about a customer's discount.
type discountMail struct {
	event    string
	Supplier string
}

func (m discountMail) Template() string { return "organization_discount_" + m.event }

func (s *service) mailDiscount(tx *store.Tx, event string, seller, customer *store.Organization) error {
	return s.env.Mail.Send(tx, 0, discountMail{event, cmp.Or(seller.Name, seller.ID)}, mails.ToOrganization(customer))
}

func (s *service) changeDiscount(tx *store.Tx, seller, customer *store.Organization, relation *store.Customer, sent *gen.VODiscount) (err error) {
	stored, event := relation.Discount, "updated"
	switch {
	case sent == nil && stored == nil:
		return nil
	case sent == nil:
		relation.Discount, event = nil, "deleted"
	case stored == nil:
		relation.Discount, event = newDiscount(sent), "added"
		if relation.Discount.Key, err = tx.NextKey(); err != nil {
			return err
		}
	case sent.Version != stored.Version || sent.Version == 0 && sent.Key == 0:
		return fault.Stale("the discount")
	default:
		changed := newDiscount(sent)
		if changed.Percent.Equal(stored.Percent.Decimal) && changed.Start == stored.Start && changed.End == stored.End {
			return nil
		}
		changed.Record = store.Record{Key: stored.Key, Version: stored.Version + 1}
		relation.Discount = changed
	}
	if err := tx.SaveCustomer(relation); err != nil {
		return err
	}
	return s.mailDiscount(tx, event, seller, customer)
}

func newDiscount(sent *gen.VODiscount) *store.Discount {
	open := new(int64)
	return &store.Discount{
		Percent: store.Amount{Decimal: *sent.Value},
		Start:   store.Instant(*cmp.Or(sent.StartTime, open)),
		End:     store.Instant(*cmp.Or(sent.EndTime, open)),
	}
}

// announceEndingDiscounts mails the customers whose discount ends on the seventh day from today.
func (s *service) announceEndingDiscounts(ctx context.Context) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		zone, err := settings.TimeZone.Get(tx)
		if err != nil {
			return err
		}
		relations, err := tx.DiscountedCustomers()
		if err != nil {
			return err
		}
		day := tx.Now().Time().In(zone).AddDate(0, 0, discountNoticeDays).Format(time.DateOnly)
		for _, relation := range relations {
			if relation.Discount.End.Time().In(zone).Format(time.DateOnly) != day {
				continue
			}
			orgs, err := tx.Organizations([]int64{relation.SellerKey, relation.CustomerKey})
			if err == nil && orgs[relation.CustomerKey].DeregisteredAt == 0 {
				err = s.mailDiscount(tx, "ending", orgs[relation.SellerKey], orgs[relation.CustomerKey])
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}
