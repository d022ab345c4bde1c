// Package demo fills an installation with a sample supplier, customer and bill,
// by calling the same services as any client, and serves a sample application.
package demo

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/handlers"
	"github.com/souk-project/souk/internal/atomicfile"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
)

// ProvisioningPath is where the server must offer Application.
const ProvisioningPath = "/demo/ProvisioningService"

const configuratorPath = "/demo/configurator"

// Summary says what the demo holds. It is kept in demo.json in the data folder.
type Summary struct {
	// Server is the address at which the sample application is registered.
	Server         string `json:"server"`
	Supplier       Login  `json:"supplier"`
	Customer       Login  `json:"customer"`
	MarketplaceID  string `json:"marketplaceId"`
	SubscriptionID string `json:"subscriptionId"`
	// BilledMonth has the form 2026-03.
	BilledMonth string `json:"billedMonth"`
}

// Login is the administrator of a sample organization.
type Login struct {
	UserID   string `json:"userId"`
	UserKey  int64  `json:"userKey"`
	Password string `json:"password"`
}

// Prepare adds the sample data unless an earlier start has. It moves the clock
// meanwhile and leaves it at real time, so nothing else may run.
func Prepare(ctx context.Context, env *core.Env, chain *handlers.Chain, dataDir string) (*Summary, error) {
	path := filepath.Join(dataDir, "demo.json")
	s := &seeder{env: env, chain: chain}
	content, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(content, &s.Summary)
	}
	switch {
	case errors.Is(err, fs.ErrNotExist):
		err = s.seed(ctx)
	case err == nil && s.Server != env.OwnURL:
		err = s.moveApplication(ctx)
	}
	if err != nil {
		return nil, fmt.Errorf("preparing the demo: %w", err)
	}
	s.Server = env.OwnURL
	if content, err = json.MarshalIndent(s.Summary, "", "  "); err != nil {
		return nil, err
	}
	return &s.Summary, atomicfile.Write(path, content, 0o600)
}

// as returns the way to call the services as a user.
func (s *seeder) as(ctx context.Context, userKey int64) (gen.Transport, error) {
	caller, err := store.View(ctx, s.env.DB, func(tx *store.Tx) (*auth.Caller, error) {
		user, err := tx.User(userKey)
		if err != nil {
			return nil, err
		}
		return auth.CallerFor(tx, user, auth.Basic)
	})
	return s.chain.As(caller), err
}

// moveApplication follows a server that listens at another address than before.
func (s *seeder) moveApplication(ctx context.Context) (err error) {
	if s.supplier, err = s.as(ctx, s.Supplier.UserKey); err != nil {
		return err
	}
	if err := s.importApplication(ctx); err != nil {
		return err
	}
	// updateService would have the services taken off offer first.
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		supplier, err := tx.User(s.Supplier.UserKey)
		if err != nil {
			return err
		}
		services, err := tx.ServicesOfSeller(supplier.OrganizationKey)
		for _, service := range services {
			if err == nil && service.ConfiguratorURL == s.Server+configuratorPath {
				service.ConfiguratorURL = s.env.OwnURL + configuratorPath
				err = tx.SaveService(service)
			}
		}
		return err
	})
}
