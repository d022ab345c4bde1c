package catalog_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/view"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }

const (
	denied   = "OperationNotPermitted"
	stale    = "ConcurrentModification"
	badState = "ServiceState"

	asProvider = gen.OrganizationRoleTypeTechnologyProvider
	asSupplier = gen.OrganizationRoleTypeSupplier
)

const archiveFile = `<tns:TechnicalServices xmlns:tns="oscm.serviceprovisioning/1.9/TechnicalService.xsd">
<tns:TechnicalService id="archive" build="1" accessType="LOGIN" baseUrl="https://archive.example" loginPath="/enter"
    provisioningUrl=%q provisioningPassword="hush-hush" provisioningTimeout="5000">
  <AccessInfo>Ask the clerk</AccessInfo>
  <LocalizedDescription>Keeps documents</LocalizedDescription>
  <LocalizedDescription locale="de">Bewahrt Dokumente auf</LocalizedDescription>
  <LocalizedLicense>Terms</LocalizedLicense>
  <LocalizedLicense locale="de">Bedingungen</LocalizedLicense>
  <LocalizedTag>Storage</LocalizedTag>
  <ParameterDefinition id="SHELVES" valueType="INTEGER" default="5" minValue="1" maxValue="50" mandatory="true"><LocalizedDescription>Shelves</LocalizedDescription></ParameterDefinition>
  <ParameterDefinition id="REGION" valueType="ENUMERATION">
    <Options>
      <Option id="north"><LocalizedOption>North</LocalizedOption><LocalizedOption locale="de">Nord</LocalizedOption></Option>
      <Option id="south"><LocalizedOption>South</LocalizedOption></Option>
    </Options>
    <LocalizedDescription>Region</LocalizedDescription>
  </ParameterDefinition>
  <ParameterDefinition id="LABEL" valueType="STRING" mandatory="true"><LocalizedDescription>Label</LocalizedDescription></ParameterDefinition>
  <ParameterDefinition id="MIRROR" valueType="BOOLEAN"><LocalizedDescription>Mirror</LocalizedDescription></ParameterDefinition>
  <ParameterDefinition id="PIN" valueType="PWD" default="default-pin"><LocalizedDescription>PIN</LocalizedDescription></ParameterDefinition>
  <ParameterDefinition id="VAULT" valueType="STRING" configurable="false" default="main"><LocalizedDescription>Vault</LocalizedDescription></ParameterDefinition>
  <Event id="SCAN"><LocalizedDescription>Scan</LocalizedDescription></Event>
  <Role id="CLERK"><LocalizedName>Clerk</LocalizedName><LocalizedDescription>Files</LocalizedDescription></Role>
  <Operation id="RESTORE" actionURL="https://archive.example/operations?wsdl">
    <LocalizedName>Restore</LocalizedName><LocalizedDescription>Restores</LocalizedDescription>
    <OperationParameter id="BACKUP" type="INPUT_STRING"><LocalizedName>Backup</LocalizedName></OperationParameter>
  </Operation>
</tns:TechnicalService>
</tns:TechnicalServices>`

// The edits that give the archive another access type.
var (
	withoutRole = []string{"<Role ", "<!--Role ", "</Role>", "-->"}
	direct      = append([]string{`"LOGIN"`, `"DIRECT"`}, withoutRole...)
	external    = []string{`"LOGIN"`, `"EXTERNAL"`}
)

// shop sells the technical service of archiveFile.
type shop struct {
	*souktest.Shop
	t       *testing.T
	db      *store.DB
	catalog *gen.ServiceProvisioningServiceClient
}

func newShop(t *testing.T, w *souktest.World) *shop {
	t.Helper()
	s := &shop{Shop: w.Shop("seller"), t: t, db: w.Env.DB}
	s.catalog = s.Supplier.Catalog
	s.Import("archive", s.file())
	return s
}

// file returns archiveFile after replacements, which are pairs of old and new.
func (s *shop) file(edits ...string) []byte {
	return []byte(strings.NewReplacer(edits...).Replace(fmt.Sprintf(archiveFile, s.Application.URL)))
}

// switchTo imports an edited file under another ID, and makes that the shop's technical service.
func (s *shop) switchTo(id string, edits ...string) {
	s.t.Helper()
	s.Import(id, s.file(append([]string{`id="archive"`, `id="` + id + `"`}, edits...)...))
}

func (s *shop) reimport(edits ...string) error {
	return testenv.ErrorOf(s.catalog.ImportTechnicalServices(s.t.Context(), s.file(edits...)))
}

// provided returns the shop's technical service as its provider sees it now.
func (s *shop) provided() *gen.VOTechnicalService {
	s.t.Helper()
	for _, technical := range testenv.Must(s.catalog.GetTechnicalServices(s.t.Context(), asProvider))(s.t) {
		if technical.Key == s.Technical.Key {
			return technical
		}
	}
	return nil
}

func (s *shop) tryCreate(id string, parameters ...*gen.VOParameter) (*gen.VOServiceDetails, error) {
	return s.catalog.CreateService(s.t.Context(), s.Technical, &gen.VOService{ServiceID: id, Parameters: parameters}, nil)
}

func (s *shop) create(id string, parameters ...*gen.VOParameter) *gen.VOServiceDetails {
	s.t.Helper()
	return testenv.Must(s.tryCreate(id, parameters...))(s.t)
}

func (s *shop) details(key int64) *gen.VOServiceDetails {
	s.t.Helper()
	return testenv.Must(s.catalog.GetServiceDetails(s.t.Context(), &gen.VOService{Key: key}))(s.t)
}

// current returns a service with its present version.
func (s *shop) current(key int64) *gen.VOService { return &s.details(key).VOService }

func (s *shop) deactivate(key int64) *gen.VOService {
	s.t.Helper()
	return testenv.Must(s.catalog.DeactivateService(s.t.Context(), &gen.VOService{Key: key}))(s.t)
}

// customer returns a buyer that is the shop's customer without having subscribed.
func (s *shop) customer(name string) (*souktest.Buyer, *gen.VOOrganization) {
	s.t.Helper()
	buyer := s.Buyer(name)
	customer := s.organizationOf(buyer.User)
	testenv.Check(s.t, s.db.Write(s.t.Context(), func(tx *store.Tx) error {
		seller, err := tx.OrganizationByID(s.Supplier.OrganizationID)
		if err != nil {
			return err
		}
		return testenv.ErrorOf(tx.EnsureCustomer(seller, customer.Key))
	}))
	return buyer, customer
}

func (s *shop) priceFor(customer *gen.VOOrganization, templateKey int64, price string) *gen.VOServiceDetails {
	s.t.Helper()
	return testenv.Must(s.catalog.SavePriceModelForCustomer(s.t.Context(), s.details(templateKey), souktest.Monthly(price), customer))(s.t)
}

// offeredTo returns the keys of what a user is offered on the shop's marketplace.
func (s *shop) offeredTo(user *souktest.User) []int64 {
	s.t.Helper()
	return keysOf(testenv.Must(user.Catalog.GetServicesForMarketplace(s.t.Context(), s.Marketplace.MarketplaceID))(s.t))
}

// organizationOf names a user's organization as a supplier would in a call.
func (s *shop) organizationOf(user *souktest.User) *gen.VOOrganization {
	s.t.Helper()
	return view.OrganizationIdentity(testenv.Must(store.View(s.t.Context(), s.db, func(tx *store.Tx) (*store.Organization, error) {
		return tx.OrganizationByID(user.OrganizationID)
	}))(s.t))
}

func keysOf(services []*gen.VOService) []int64 {
	return view.Each(services, func(s *gen.VOService) int64 { return s.Key })
}

func fixed(p *gen.VOParameter) *gen.VOParameter {
	p.Configurable = false
	return p
}

// valuesOf lists a service's parameters as ID=value.
func valuesOf(s *gen.VOService) []string {
	return view.Each(s.Parameters, func(p *gen.VOParameter) string { return p.ParameterDefinition.ParameterID + "=" + p.Value })
}

// textsOf lists texts as locale:text.
func textsOf(texts []*gen.VOLocalizedText) []string {
	return view.Each(texts, func(text *gen.VOLocalizedText) string { return text.Locale + ":" + text.Text })
}
