package enroll

import (
	"cmp"
	"context"
	"fmt"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/password"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/validate"
)

// Operator creates the operator's organization and first user, unless they
// exist. Without a chosen password it generates one and returns it.
func Operator(ctx context.Context, env *core.Env, chosen string) (generated string, err error) {
	find := func(tx *store.Tx) (*store.Organization, error) {
		return store.Optional(tx.Organization(store.OperatorOrganizationKey))
	}
	if existing, err := store.View(ctx, env.DB, find); existing != nil || err != nil {
		return "", err
	}
	if chosen == "" {
		generated = password.Generate()
	} else if err := validate.Password("the operator's password", chosen); err != nil {
		return "", err
	}
	hash, err := env.Passwords.Hash(ctx, cmp.Or(chosen, generated))
	if err != nil {
		return "", err
	}
	generated, err = store.Update(ctx, env.DB, func(tx *store.Tx) (string, error) {
		if existing, err := find(tx); existing != nil || err != nil {
			return "", err // Another node was faster.
		}
		return generated, insertOperator(tx, hash)
	})
	if err != nil {
		return "", fmt.Errorf("creating the operator: %w", err)
	}
	return generated, nil
}

func insertOperator(tx *store.Tx, passwordHash string) error {
	org := &store.Organization{Record: store.Record{Key: store.OperatorOrganizationKey}, ID: store.OperatorOrganizationID, Locale: "en"}
	org.Roles.Add(gen.OrganizationRoleTypePlatformOperator, gen.OrganizationRoleTypeMarketplaceOwner)
	if err := insertOrganization(tx, org); err != nil {
		return err
	}
	return tx.InsertUser(&store.User{
		Record: store.Record{Key: store.OperatorUserKey}, OrganizationKey: org.Key, ID: store.OperatorUserID, RealmID: store.OperatorUserID,
		Status: gen.UserAccountStatusActive, Roles: append(auth.ManagerRoles(org), auth.Admin),
		Locale: "en", PasswordHash: passwordHash, CreatedAt: tx.Now(),
	})
}
