package sweep

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/testenv"
)

func init() { additions = append(additions, (*estate).addPartnerApplication) }

// addPartnerApplication adds one that has revoked the tokens of the clerk of the same ID.
func (e *estate) addPartnerApplication(id string) {
	t, ctx, client := e.t, e.t.Context(), gen.NewPartnerApplicationServiceClient(e.shop.Supplier)
	t.Helper()
	created := testenv.Must(client.CreatePartnerApplication(ctx, e.private, []string{"https://" + e.private + ".example"}))(t)
	testenv.Must(client.RevokePartnerTokens(ctx, created.ApplicationID, e.buyer.OrganizationID, id))(t)
	e.name(created.ApplicationID, "applicationId")
}
