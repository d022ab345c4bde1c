// Package operator lets the platform operator manage organizations and payment service providers.
package operator

import (
	"context"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/core"
)

// Services returns OperatorService.
func Services(env *core.Env) []*gen.Service {
	return []*gen.Service{gen.BindOperatorService(&service{env})}
}

type service struct{ env *core.Env }

// change loads an organization, lets edit change it and saves it.
func (s *service) change(ctx context.Context, organizationID string, edit func(*store.Tx, *store.Organization) error) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		org, err := tx.OrganizationByID(organizationID)
		if err != nil {
			return err
		}
		if err := edit(tx, org); err != nil {
			return err
		}
		return tx.SaveOrganization(org)
	})
}
