// Package catalog manages technical services, the services sold on them, and their prices.
package catalog

import (
	"context"
	"fmt"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/offer"
)

// Services returns ServiceProvisioningService.
func Services(env *core.Env) []*gen.Service {
	return []*gen.Service{gen.BindServiceProvisioningService(&service{env})}
}

type service struct{ env *core.Env }

// call is one caller's work in one transaction.
type call struct {
	tx     *store.Tx
	env    *core.Env
	caller *auth.Caller
	view   offer.Viewer
}

func (s *service) begin(tx *store.Tx) *call {
	caller := auth.From(tx.Context())
	return &call{tx: tx, env: s.env, caller: caller, view: offer.ViewerFor(s.env.Secrets, caller)}
}

func read[T any](ctx context.Context, s *service, fn func(*call) (T, error)) (T, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (T, error) { return fn(s.begin(tx)) })
}

func update[T any](ctx context.Context, s *service, fn func(*call) (T, error)) (T, error) {
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (T, error) { return fn(s.begin(tx)) })
}

// write is update without a result.
func write(ctx context.Context, s *service, fn func(*call) error) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error { return fn(s.begin(tx)) })
}

// ownService finds a service that the caller's organization sells.
func (c *call) ownService(key int64) (*store.Service, error) {
	s, err := c.tx.Service(key)
	if err != nil {
		return nil, err
	}
	return s, c.checkSeller(s)
}

// ownCurrentService is ownService with a check of the version sent.
func (c *call) ownCurrentService(sent *gen.VOService) (*store.Service, error) {
	s, err := c.ownService(sent.Key)
	if err != nil {
		return nil, err
	}
	return s, s.CheckVersion(describe(s), sent.Key, sent.Version)
}

func (c *call) checkSeller(s *store.Service) error {
	if s.SellerKey != c.caller.Org.Key {
		return fault.Denied("service %d is sold by another organization", s.Key)
	}
	return nil
}

// ownTechnicalService finds a technical service that the caller's organization provides.
func (c *call) ownTechnicalService(key int64) (*store.TechnicalService, error) {
	t, err := c.tx.TechnicalService(key)
	if err != nil {
		return nil, err
	}
	return t, c.checkProvider(t)
}

func (c *call) checkProvider(t *store.TechnicalService) error {
	if t.ProviderKey != c.caller.Org.Key {
		return fault.Denied("technical service %d belongs to another provider", t.Key)
	}
	return nil
}

// organization finds what a caller has named by key or, without one, by ID.
func (c *call) organization(sent *gen.VOOrganization) (*store.Organization, error) {
	if sent.Key == 0 && sent.OrganizationID != "" {
		return c.tx.OrganizationByID(sent.OrganizationID)
	}
	return c.tx.Organization(sent.Key)
}

// ownCustomer is organization for a customer of the caller.
func (c *call) ownCustomer(sent *gen.VOOrganization) (*store.Organization, error) {
	org, err := c.organization(sent)
	if err != nil {
		return nil, err
	}
	relation, err := c.tx.Customer(c.caller.Org.Key, org.Key)
	if err == nil && relation == nil {
		return nil, fault.Denied("organization %d is not a customer of yours", org.Key)
	}
	return org, err
}

// saveAndShow stores a service with keys for its new parts, and returns its details.
func (c *call) saveAndShow(s *store.Service) (*gen.VOServiceDetails, error) {
	if err := c.save(s); err != nil {
		return nil, err
	}
	return c.view.Details(c.tx, s)
}

func (c *call) save(s *store.Service) error {
	if err := offer.KeyParts(c.tx, s); err != nil {
		return err
	}
	return c.tx.SaveService(s)
}

func describe(s *store.Service) string { return fmt.Sprintf("service %q", s.ID) }

// checkStatus gives a ServiceStateException unless s has one of the statuses.
func checkStatus(s *store.Service, allowed ...gen.ServiceStatus) error {
	if slices.Contains(allowed, s.Status) {
		return nil
	}
	text := fmt.Sprintf("%s (key %d) is %s, but must be one of %v", describe(s), s.Key, s.Status, allowed)
	return fault.New(&gen.ServiceStateException{}, "", text, "enum.ServiceStatus."+string(s.Status), "enum.ServiceStatus."+string(allowed[0]), s.ID)
}

// checkEditable refuses services that are on offer or deleted.
func checkEditable(services ...*store.Service) error {
	for _, s := range services {
		if err := checkStatus(s, gen.ServiceStatusInactive, gen.ServiceStatusSuspended); err != nil {
			return err
		}
	}
	return nil
}

// refuse returns a ServiceOperationException. The problem continues a sentence that starts with the service.
func refuse(s *store.Service, reason, problem string) error {
	return fault.New(&gen.ServiceOperationException{}, reason, describe(s)+" "+problem)
}
