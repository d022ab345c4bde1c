package catalog_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/view"
)

func parameterIDs(t *gen.VOTechnicalService) string {
	return strings.Join(view.Each(t.ParameterDefinitions, func(d *gen.VOParameterDefinition) string { return d.ParameterID }), " ")
}

func TestTheAccessTypeDecidesWhatThePlatformAdds(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	s := newShop(t, w)
	const declared, sessions = "SHELVES REGION LABEL MIRROR PIN", "USER_LOGIN_TO_SERVICE USER_LOGOUT_FROM_SERVICE "
	for _, tt := range []struct{ access, parameters, events string }{
		{"LOGIN", "CONCURRENT_USER NAMED_USER PERIOD ", sessions},
		{"EXTERNAL", "CONCURRENT_USER NAMED_USER PERIOD ", sessions},
		{"USER", "NAMED_USER PERIOD ", ""},
		{"DIRECT", "PERIOD ", ""},
	} {
		s.switchTo(tt.access, append([]string{"LOGIN", tt.access}, withoutRole...)...)
		testenv.Equal(t, tt.access+": the supplier's parameters", parameterIDs(s.Technical), tt.parameters+declared)
		testenv.Equal(t, tt.access+": the provider's parameters", parameterIDs(s.provided()), tt.parameters+declared+" VAULT")
		events := view.Each(s.Technical.EventDefinitions, func(d *gen.VOEventDefinition) string { return d.EventID })
		testenv.Equal(t, tt.access+": the events", strings.Join(events, " "), tt.events+"SCAN")
	}
	testenv.Equal(t, "the billing adapter", s.Technical.BillingID, store.NativeBilling)
	testenv.Equal(t, "the calls to the application", s.Application.Drain(), nil)
	testenv.Equal(t, "the list for another role", testenv.Must(s.catalog.GetTechnicalServices(t.Context(), gen.OrganizationRoleTypeBroker))(t), nil)
}

func TestAFaultUndoesTheWholeFile(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		s := newShop(t, w)
		before := testenv.Must(s.catalog.GetTechnicalServices(t.Context(), asProvider))(t)
		second := func(attributes string) error {
			return s.reimport(`build="1"`, `build="2"`, "</tns:TechnicalServices>", `<tns:TechnicalService id="link" accessType="EXTERNAL" `+attributes+`/></tns:TechnicalServices>`)
		}
		err := second("")
		souktest.WantFault(t, err, "Import")
		testenv.Contains(t, testenv.ErrorAs[*gen.ImportException](t, err).Details, "line 29: ", "baseUrl")
		souktest.WantFault(t, second(`baseUrl="https://link.example" billingIdentifier="LEDGER"`), "BillingAdapterNotFound", "LEDGER")
		testenv.Equal(t, "the technical services", testenv.Must(s.catalog.GetTechnicalServices(t.Context(), asProvider))(t), before)
	})
}

func TestAnExportImportsAgainToTheSameThing(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		s, other := newShop(t, w), w.Supplier("other")
		before := s.provided()
		exported := testenv.Must(s.catalog.ExportTechnicalServices(t.Context(), []*gen.VOTechnicalService{before}))(t)
		testenv.Contains(t, string(exported), `provisioningPassword="hush-hush"`, `provisioningTimeout="5000"`, `default="default-pin"`)

		s.Draft("basic", souktest.Free(), s.Parameter("PIN", ""))
		testenv.Equal(t, "the warnings", testenv.Must(s.catalog.ImportTechnicalServices(t.Context(), exported))(t), "")
		testenv.Equal(t, "the technical service with its keys and versions", s.provided(), before)

		testenv.Must(other.Catalog.ImportTechnicalServices(t.Context(), exported))(t)
		copied := testenv.Must(other.Catalog.GetTechnicalServices(t.Context(), asProvider))(t)
		testenv.Equal(t, "another provider's export", string(testenv.Must(other.Catalog.ExportTechnicalServices(t.Context(), copied))(t)), string(exported))
		souktest.WantFault(t, testenv.ErrorOf(s.catalog.ExportTechnicalServices(t.Context(), copied)), denied)
		souktest.WantFault(t, testenv.ErrorOf(s.catalog.ExportTechnicalServices(t.Context(), []*gen.VOTechnicalService{{Key: 7}})), "ObjectNotFound.TECHNICAL_SERVICE", "7")

		stored := testenv.Must(store.View(t.Context(), w.Env.DB, func(tx *store.Tx) (*store.TechnicalService, error) { return tx.TechnicalService(before.Key) }))(t)
		for _, secret := range []string{"hush-hush", "default-pin"} {
			testenv.Equal(t, "whether the store holds "+secret, strings.Contains(fmt.Sprint(*stored), secret), false)
		}
	})
}

func TestReimportProtectsLiveServices(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		s := newShop(t, w)
		draft := s.Draft("basic", souktest.Free(), s.Parameter("SHELVES", "7"), s.Parameter("REGION", "north"), s.Parameter("PIN", ""))
		breaking := [][]string{
			{`id="MIRROR"`, `id="REPLICA"`},
			{`id="SCAN"`, `id="PRINT"`},
			withoutRole,
			{`id="MIRROR"`, `id="MIRROR" modificationType="ONE_TIME"`},
			{`"INTEGER"`, `"LONG"`},
			{`maxValue="50" mandatory="true"`, `maxValue="50"`},
			{`id="SHELVES"`, `id="SHELVES" configurable="false"`},
			{`default="5"`, `default="6"`},
			{"default-pin", "other-pin"},
			{`minValue="1"`, ""},
			{`maxValue="50"`, `maxValue="60"`},
			{`id="south"`, `id="west"`},
			{`<LocalizedOption locale="de">Nord</LocalizedOption>`, ""},
		}
		for _, edit := range breaking {
			souktest.WantFault(t, s.reimport(edit...), "UpdateConstraint", "archive")
		}

		testenv.Check(t, s.reimport(
			`"BOOLEAN"`, `"LONG"`, ">Scan<", ">A page is scanned<", ">Storage<", ">Paper<", `"LOGIN"`, `"USER"`, `id="RESTORE"`, `id="RECOVER"`,
			"</Options>", `<Option id="west"><LocalizedOption>West</LocalizedOption></Option></Options>`,
		))
		after := s.provided()
		testenv.Equal(t, "the tags", after.Tags, []string{"paper"})
		testenv.Equal(t, "the event", *after.EventDefinitions[0], gen.VOEventDefinition{
			Key: s.Event("SCAN").Key, EventID: "SCAN", EventType: gen.EventTypeServiceEvent, EventDescription: new("A page is scanned"),
		})
		testenv.Equal(t, "the service's values", valuesOf(s.current(draft.Key)), []string{"SHELVES=7", "REGION=north", "PIN="})
		souktest.WantFault(t, testenv.ErrorOf(s.tryCreate("outdated")), stale)

		testenv.Check(t, s.catalog.DeleteService(t.Context(), s.current(draft.Key)))
		for _, edit := range breaking {
			testenv.Check(t, s.reimport(edit...))
		}
	})
}

func TestReimportProtectsSubscriptions(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		s := newShop(t, w)
		buyer, offered := s.Buyer("buyer"), s.Offer("basic", souktest.Free(), s.Parameter("MIRROR", "true"))
		first := buyer.Subscribe("first", offered)
		buyer.Subscribe("second", offered)
		with := func(attribute string) error { return s.reimport(`build="1"`, attribute) }

		souktest.WantFault(t, with(`onlyOneSubscriptionPerUser="true"`), "TechnicalServiceMultiSubscriptions")
		souktest.WantFault(t, with(`allowingOnBehalfActing="true"`), "UnchangeableAllowingOnBehalfActing")
		souktest.WantFault(t, with(`provisioningType="ASYNCHRONOUS"`), "UpdateConstraint")
		souktest.WantFault(t, s.reimport(`"LOGIN"`, `"USER"`), "UpdateConstraint")
		testenv.Check(t, with(`provisioningUsername="souk"`))

		session := &store.ServiceSession{SubscriptionKey: first.Key, UserKey: buyer.Key, ID: "visit"}
		testenv.Check(t, w.Env.DB.Write(t.Context(), func(tx *store.Tx) error { session.Key = 0; return tx.SaveServiceSession(session) }))
		souktest.WantFault(t, s.reimport(), "TechnicalServiceActive")
		testenv.Check(t, w.Env.DB.Write(t.Context(), func(tx *store.Tx) error { return tx.DeleteServiceSessions(first.Key) }))

		for _, id := range []string{"first", "second"} {
			testenv.Must(buyer.Subscriptions.UnsubscribeFromService(t.Context(), id))(t)
		}
		testenv.Check(t, s.catalog.DeleteService(t.Context(), s.deactivate(offered.Key)))
		w.Settle()
		s.Application.Drain()
		subscriptions := func() int {
			return len(testenv.Must(buyer.Subscriptions.GetSubscriptionsForOrganization(t.Context()))(t))
		}

		testenv.Check(t, s.reimport(`id="MIRROR"`, `id="REPLICA"`))
		testenv.Equal(t, "the ended subscriptions after losing a parameter", subscriptions(), 2)
		testenv.Equal(t, "the calls after losing a parameter", s.Application.Drain(), nil)

		testenv.Check(t, s.catalog.DeleteTechnicalService(t.Context(), s.provided()))
		testenv.Equal(t, "the ended subscriptions after the deletion", subscriptions(), 0)
		testenv.Equal(t, "the calls after the deletion", s.Application.Drain(), []string{"deleteInstance", "deleteInstance"})
	})
}

func TestCreatingATechnicalServiceWithoutAFile(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	provider := w.Supplier("provider")
	create := func(change func(*gen.VOTechnicalService)) (*gen.VOTechnicalService, error) {
		sent := &gen.VOTechnicalService{
			TechnicalServiceID: "plain", AccessType: gen.ServiceAccessTypeLogin, BaseURL: "https://plain.example",
			ProvisioningURL: "https://plain.example/p?wsdl", TechnicalServiceDescription: new("Plain"), Tags: []string{" Simple", "simple"},
			RoleDefinitions: []*gen.VORoleDefinition{{RoleID: "IGNORED"}},
		}
		change(sent)
		return provider.Catalog.CreateTechnicalService(t.Context(), sent)
	}
	invalid := func(reason gen.ReasonEnum, member string, change func(*gen.VOTechnicalService)) {
		t.Helper()
		souktest.WantInvalid(t, testenv.ErrorOf(create(change)), reason, member)
	}
	invalid(gen.ReasonEnumIDChar, "technicalServiceId", func(v *gen.VOTechnicalService) { v.TechnicalServiceID = "a/b" })
	invalid(gen.ReasonEnumIDChar, "technicalServiceBuildId", func(v *gen.VOTechnicalService) { v.TechnicalServiceBuildID = "1+1" })
	invalid(gen.ReasonEnumURL, "baseUrl", func(v *gen.VOTechnicalService) { v.BaseURL = "" })
	invalid(gen.ReasonEnumURL, "provisioningUrl", func(v *gen.VOTechnicalService) { v.ProvisioningURL = "" })
	invalid(gen.ReasonEnumRelativeURL, "loginPath", func(v *gen.VOTechnicalService) { v.LoginPath = "login" })

	created := testenv.Must(create(func(*gen.VOTechnicalService) {}))(t)
	testenv.Equal(t, "the tags", created.Tags, []string{"simple"})
	testenv.Equal(t, "the roles", created.RoleDefinitions, nil)
	marketable := testenv.Must(provider.Catalog.GetTechnicalServices(t.Context(), asSupplier))(t)
	testenv.Equal(t, "what the provider may sell", marketable, []*gen.VOTechnicalService{created})
	souktest.WantFault(t, testenv.ErrorOf(create(func(*gen.VOTechnicalService) {})), "NonUniqueBusinessKey.TECHNICAL_SERVICE", "plain")
	testenv.Must(provider.Catalog.ImportTechnicalServices(t.Context(), testenv.Must(provider.Catalog.ExportTechnicalServices(t.Context(), marketable))(t)))(t)
}

func TestOnlyItsProviderChangesOrDeletesATechnicalService(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		s, other := newShop(t, w), w.Supplier("other")
		sent := s.provided()
		sent.License, sent.TechnicalServiceDescription, sent.Tags = nil, new("Keeps paper"), []string{"Paper", "Files"}
		sent.ParameterDefinitions[0].Description = new("the platform's own")
		sent.ParameterDefinitions[4].ParameterOptions[1].OptionDescription = new("Far south")
		sent.EventDefinitions[2].EventDescription = new("Page")
		sent.RoleDefinitions[0].Name = new("Archivist")
		sent.TechnicalServiceOperations[0].OperationParameters[0].ParameterName = new("Tape")
		souktest.WantFault(t, other.Catalog.SaveTechnicalServiceLocalization(t.Context(), sent), denied)
		testenv.Check(t, s.catalog.SaveTechnicalServiceLocalization(t.Context(), sent))
		sent.License, sent.Tags, sent.ParameterDefinitions[0] = new("Terms"), []string{"paper", "files"}, s.Technical.ParameterDefinitions[0]
		testenv.Equal(t, "the technical service", s.provided(), sent)
		sent.Tags = strings.Fields("a b c d e f")
		souktest.WantFault(t, s.catalog.SaveTechnicalServiceLocalization(t.Context(), sent), "Validation.TAGS_MAX_COUNT")

		draft := s.create("basic")
		souktest.WantFault(t, other.Catalog.DeleteTechnicalService(t.Context(), sent), denied)
		souktest.WantFault(t, s.catalog.DeleteTechnicalService(t.Context(), s.Technical), stale) // The supplier's view lacks VAULT.
		souktest.WantFault(t, s.catalog.DeleteTechnicalService(t.Context(), sent), "DeletionConstraint.TECHNICAL_SERVICE")
		testenv.Check(t, s.catalog.DeleteService(t.Context(), &draft.VOService))
		testenv.Check(t, s.catalog.DeleteTechnicalService(t.Context(), sent))
		testenv.Equal(t, "the technical service", s.provided(), nil)
	})
}

func TestTheCommunicationCheckSaysWhatIsWrong(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	s := newShop(t, w)
	check := func(user *souktest.User) error {
		return user.Catalog.ValidateTechnicalServiceCommunication(t.Context(), s.Technical)
	}
	testenv.Check(t, check(w.Colleague(s.Supplier, "clerk")))
	souktest.WantFault(t, check(w.Supplier("other")), denied)
	testenv.Equal(t, "the calls", s.Application.Drain(), []string{"sendPing"})

	s.Application.Intercept(func(context.Context, souktest.Call) error { return &gen.Fault{Text: "closed"} })
	souktest.WantFault(t, check(s.Supplier), "TechnicalServiceNotAlive.ENDPOINT")
	absent := httptest.NewServer(http.NotFoundHandler())
	defer absent.Close()
	testenv.Check(t, s.reimport(s.Application.URL, absent.URL))
	souktest.WantFault(t, check(s.Supplier), "TechnicalServiceNotAlive.CONNECTION_REFUSED")
	testenv.Check(t, s.reimport(external...))
	testenv.Check(t, check(s.Supplier))
}
