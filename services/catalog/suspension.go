package catalog

import (
	"context"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/mails"
	"github.com/souk-project/souk/services/offer"
	"github.com/souk-project/souk/services/validate"
)

type suspendedMail struct{ ServiceID, Reason, Contact string }

func (suspendedMail) Template() string { return "service_suspended" }

func (s *service) SuspendService(ctx context.Context, sent *gen.VOService, reason string) (*gen.VOService, error) {
	if err := validate.NotBlank("reason", reason); err != nil {
		return nil, err
	}
	return update(ctx, s, func(c *call) (*gen.VOService, error) {
		suspended, err := c.moveAsOwner(sent.Key, gen.ServiceStatusActive, gen.ServiceStatusSuspended)
		if err != nil {
			return nil, err
		}
		staff, err := c.tx.UsersOf(suspended.SellerKey)
		if err != nil {
			return nil, err
		}
		staff = slices.DeleteFunc(staff, func(u *store.User) bool { return !u.Roles.Has(auth.Admin, auth.ServiceManager) })
		message := suspendedMail{ServiceID: suspended.ID, Reason: reason, Contact: c.caller.User.Email}
		if err := c.env.Mail.Send(c.tx, suspended.MarketplaceKey, message, mails.To(staff...)); err != nil {
			return nil, err
		}
		return c.view.Service(c.tx, suspended)
	})
}

func (s *service) ResumeService(ctx context.Context, sent *gen.VOService) (*gen.VOService, error) {
	return update(ctx, s, func(c *call) (*gen.VOService, error) {
		resumed, err := c.moveAsOwner(sent.Key, gen.ServiceStatusSuspended, gen.ServiceStatusActive)
		if err != nil {
			return nil, err
		}
		return c.view.Service(c.tx, resumed)
	})
}

// moveAsOwner changes the status of what is published for a service on one of
// the caller's marketplaces, and that of its customer copies.
func (c *call) moveAsOwner(key int64, from, to gen.ServiceStatus) (*store.Service, error) {
	asked, err := c.tx.Service(key)
	if err != nil {
		return nil, err
	}
	published, err := c.listingOf(asked)
	if err != nil {
		return nil, err
	}
	m, err := store.Optional(c.tx.Marketplace(published.MarketplaceKey))
	if err != nil {
		return nil, err
	}
	if asked.Kind == store.SubscriptionCopy || m == nil || m.OwnerKey != c.caller.Org.Key {
		return nil, fault.Denied("service %d is not published on a marketplace of yours", key)
	}
	if err := checkStatus(published, from); err != nil {
		return nil, err
	}
	published.Status = to
	if err := c.tx.SaveService(published); err != nil {
		return nil, err
	}
	return published, offer.MoveCustomerCopies(c.tx, published, from, to)
}
