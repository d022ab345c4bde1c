package actionhandler

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/outbound"
	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/internal/rbac/wire"
	"github.com/souk-project/souk/internal/soap"
)

// peer is an application in another Souk.
type peer struct{ Binding }

func (peer) Check(*rbac.Model) error { return nil }

func (p peer) Apply(ctx context.Context, u Update) (gen.EntitlementCarryOutcome, error) {
	ctx, cancel := context.WithTimeout(ctx, p.Partner.Timeout)
	defer cancel()
	client := gen.NewEntitlementServiceClient(&soap.HTTPTransport{
		Server: p.Address, User: p.User, Password: p.Partner.Password, MaxResponseSize: outbound.MaxReplySize,
		// A redirect could lead the password to plain HTTP.
		Client: &http.Client{Transport: p.Client.HTTP.Transport, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }},
	})
	outcome, err := client.CarryEntitlements(ctx, p.PeerApplicationID, &gen.EntitlementCarriedChange{
		Route: slices.Concat(u.Route, []string{p.Token}), Whole: u.Purpose == gen.EntitlementUpdatePurposeReplace, Comment: u.Comment,
		Removed: wire.FromEntries(u.Change.Removed...), Added: wire.FromEntries(u.Change.Added...),
	})
	_, busy := errors.AsType[*gen.ConcurrentModificationException](err)
	_, declared := errors.AsType[gen.DeclaredFault](err)
	plain, isPlain := errors.AsType[*soap.Fault](err)
	switch {
	case declared || isPlain && (plain.Code == soap.CodeClient || isMissingRole(plain)):
		return "", &Failure{Err: err, Refused: true, Busy: busy}
	case err == nil && !outcome.Valid():
		return "", errors.New("its answer has no result")
	}
	return outcome, classify(err)
}

// isMissingRole knows the one Server fault that is raised before an operation begins.
func isMissingRole(f *soap.Fault) bool { return strings.Contains(f.Text, "EJBAccessException") }
