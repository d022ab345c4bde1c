package actionhandler

import (
	"context"
	"errors"
	"fmt"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/services/actionhandler/grantsql"
)

// database is the roles and grants of a PostgreSQL database.
type database struct{ Binding }

func (d database) Check(model *rbac.Model) error {
	if _, err := grantsql.Translate(model, d.RolePrefix); err != nil {
		return refusal(err)
	}
	return nil
}

func (d database) Apply(ctx context.Context, u Update) (gen.EntitlementCarryOutcome, error) {
	wanted, err := grantsql.Translate(u.After, d.RolePrefix)
	if err != nil {
		return "", refusal(err)
	}
	// Where that fails, the database has accepted nothing, which the empty plan says.
	accepted, _ := grantsql.Translate(u.Before, d.RolePrefix)
	address, err := grantsql.ParseAddress(d.Address)
	if err != nil {
		return "", &Failure{Err: err}
	}
	ctx, cancel := context.WithTimeout(ctx, d.Partner.Timeout)
	defer cancel()
	err = grantsql.Database{
		Address: address, User: d.User, Password: d.Partner.Password, Dial: d.Client.Guard.Dialer().DialContext, TLS: d.Client.TLS,
		Owner: fmt.Sprintf("%s/%s", d.OrganizationID, d.ApplicationID),
	}.Reconcile(ctx, wanted, accepted)
	if err != nil && !errors.Is(err, grantsql.ErrCommitUnknown) {
		return "", &Failure{Err: err, Refused: grantsql.IsRefusal(err)}
	}
	return gen.EntitlementCarryOutcomeApplied, err
}
