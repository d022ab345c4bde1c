package sweep

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/testenv"
)

func init() { additions = append(additions, (*estate).addEntitlements) }

func (e *estate) addEntitlements(id string) {
	t, ctx, seller := e.t, e.t.Context(), e.shop.Supplier
	t.Helper()
	client := gen.NewEntitlementServiceClient(seller)
	application := &gen.EntitlementApplication{ApplicationID: id, Description: e.private, TechnicalServiceID: "notes", Clients: []string{seller.ID}}
	testenv.Must(client.CreateEntitlementApplication(ctx, application))(t)
	testenv.Must(client.ChangeEntitlements(ctx, id, nil, &gen.EntitlementEntries{
		Roles:       []*gen.EntitlementRole{{Name: e.private, When: `souk.serviceRole == "EDITOR"`}},
		Permissions: []*gen.EntitlementPermission{{Role: e.private, Resource: "/"}},
	}, &gen.EntitlementChangeOptions{Comment: e.private}))(t)
	e.addEntitlementHandler(id)
	e.name(id, "applicationId")
	e.hold(&gen.EntitlementRequest{Subject: e.buyer.OrganizationID + "/" + id, Resource: "/", Explain: true})
}
