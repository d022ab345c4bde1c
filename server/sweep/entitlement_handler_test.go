package sweep

import (
	"context"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/testenv"
)

type willingHandler struct{}

func (willingHandler) ApplyEntitlementUpdate(context.Context, *gen.EntitlementUpdate) (*gen.EntitlementUpdateResult, error) {
	return &gen.EntitlementUpdateResult{Accepted: true}, nil
}

func (e *estate) addEntitlementHandler(id string) {
	e.t.Helper()
	handler := &gen.EntitlementHandler{Name: id, Kind: gen.EntitlementHandlerKindApplication, Address: e.w.Partner(gen.BindActionHandler(willingHandler{})) + "&" + e.private}
	testenv.Check(e.t, gen.NewEntitlementServiceClient(e.shop.Supplier).CreateEntitlementHandler(e.t.Context(), id, handler))
	// A handler has no key, so the victim's would be no more than settings for one of the rival's own.
	if e.private != secret {
		e.hold(handler)
	}
	e.hold(&gen.EntitlementCarriedChange{Route: []string{"elsewhere"}, Added: &gen.EntitlementEntries{Roles: []*gen.EntitlementRole{{Name: "carried"}}}})
}
