package actionhandler

import (
	"cmp"
	"context"
	"errors"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/services/view"
)

// application is a program that implements ActionHandler.
type application struct{ Binding }

func (application) Check(*rbac.Model) error { return nil }

func (a application) Apply(ctx context.Context, u Update) (gen.EntitlementCarryOutcome, error) {
	a.Partner.TLSOnly = a.User != ""
	connection, err := a.Client.Connect(ctx, a.Partner)
	if err != nil {
		return "", &Failure{Err: err}
	}
	result, err := gen.NewActionHandlerClient(connection).ApplyEntitlementUpdate(ctx, &gen.EntitlementUpdate{
		OrganizationID: a.OrganizationID, ApplicationID: a.ApplicationID, Purpose: u.Purpose, Sequence: u.Sequence, ModelVersion: u.Version, Comment: u.Comment,
		Removed: view.Each(u.Change.Removed, showEntry), Added: view.Each(u.Change.Added, showEntry),
	})
	switch {
	case err != nil:
		return "", classify(err)
	case result == nil:
		return "", errors.New("its answer has no result")
	case !result.Accepted:
		return "", refusal(errors.New(cmp.Or(result.Reason, "it gave no reason")))
	}
	return gen.EntitlementCarryOutcomeApplied, nil
}

func showEntry(entry rbac.Entry) *gen.EntitlementUpdateEntry {
	key := entry.Key()
	return &gen.EntitlementUpdateEntry{Kind: string(key.Kind), ID: key.ID, Body: rbac.Marshal(entry)}
}
