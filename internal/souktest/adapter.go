package souktest

import (
	"bytes"
	"fmt"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/testenv"
)

// ExternalDraft imports the technical service "metered" on a billing adapter, and
// publishes a service on it without a price model. It sets STORAGE to 10, and the password TOKEN.
func (s *Shop) ExternalDraft(adapterID, serviceID string) *gen.VOService {
	t := s.world.t
	t.Helper()
	file := TechnicalFile("metered", s.Application.URL, fmt.Sprintf("billingIdentifier=%q", adapterID), "")
	const token = `<ParameterDefinition id="TOKEN" valueType="PWD"><LocalizedDescription locale="en">Token</LocalizedDescription></ParameterDefinition>`
	s.Import("metered", bytes.Replace(file, []byte("<Event "), []byte(token+"<Event "), 1))
	service := &gen.VOService{ServiceID: serviceID, Name: &serviceID, Parameters: []*gen.VOParameter{s.Parameter("STORAGE", "10"), s.Parameter("TOKEN", "s3cret")}}
	details := testenv.Must(s.Supplier.Catalog.CreateService(t.Context(), s.Technical, service, nil))(t)
	entry := &gen.VOCatalogEntry{Marketplace: s.Marketplace, VisibleInCatalog: true}
	return &testenv.Must(s.Supplier.Marketplaces.PublishService(t.Context(), &details.VOService, []*gen.VOCatalogEntry{entry}))(t).VOService
}
