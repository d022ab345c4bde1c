package backup_test

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
)

// Fixtures hold these, so they never change.
const (
	vaultToken    = "s3cret-täken"
	awaitedUser   = "newcomer"
	storyEnd      = "2026-05-06T00:00:00Z"
	vaultChildren = `<ParameterDefinition id="TOKEN" valueType="PWD"><LocalizedDescription locale="en">Token</LocalizedDescription></ParameterDefinition>`
)

// story is what a later version needs to know about an installation that playStory has filled.
type story struct {
	Users         map[string]int64
	MarketplaceID string
	ServiceKey    int64
	MeteredKey    int64
	Access        accessStory
	// Answers are the results of the readings.
	Answers map[string]any
}

// playStory puts something into most tables, through SOAP, and stops the server.
// It leaves a mail unsent and a call to a partner undelivered.
func playStory(t *testing.T, w *souktest.World) *story {
	t.Helper()
	trade := w.Trade()
	clerk := w.Colleague(trade.Direct.User, "clerk")
	vault := addVault(t, trade)
	addCustomerData(t, trade, clerk, vault)
	addPlatformData(t, w, trade)
	cardshop, metered := addExternalSystems(t, w)
	office := addAccess(t, w)
	addBills(t, w, trade)
	w.Settle()
	leaveWorkUndone(t, w, trade, clerk)

	s := &story{Users: map[string]int64{}, MarketplaceID: trade.Marketplace.MarketplaceID, ServiceKey: vault.Key, MeteredKey: metered, Access: office.accessStory}
	for _, user := range []*souktest.User{
		w.Operator, trade.Supplier, trade.Broker, trade.Reseller, trade.Direct.User, trade.Resold.User, clerk, cardshop,
		office.Supplier, office.studio.User, office.agency,
	} {
		s.Users[user.ID] = user.Key
	}
	s.Answers = s.read(t, w)
	w.Stop()

	// A copy is to send the mail at once, whenever it is opened.
	in := installationOf(w)
	testenv.Check(t, os.Remove(filepath.Join(in.DataDir, "mail")))
	if in.Database == "" {
		in.Database = filepath.Join(in.DataDir, store.EmbeddedFile)
	}
	db := testenv.Must(store.OpenAsIs(t.Context(), in.Database))(t)
	execute(t, db, `UPDATE river_job SET scheduled_at = '2020-01-01 00:00:00.000', attempt = 1 WHERE kind = 'mail' AND finalized_at IS NULL`)
	testenv.Check(t, db.Close())
	return s
}

func addVault(t *testing.T, trade *souktest.Trade) *gen.VOService {
	t.Helper()
	ctx, supplier := t.Context(), trade.Supplier
	file := souktest.TechnicalFile("vault", trade.Application.URL, `allowingOnBehalfActing="true" provisioningUsername="souk" provisioningPassword="open sesame"`, "")
	trade.Import("vault", withParameter(file, vaultChildren))
	category := &gen.VOCategory{CategoryID: "storage", MarketplaceID: trade.Marketplace.MarketplaceID, Name: "Storage 倉庫"}
	testenv.Check(t, supplier.Categories.SaveCategories(ctx, []*gen.VOCategory{category}, nil, "en"))
	definition := &gen.VOUdaDefinition{UdaID: "region", TargetType: "CUSTOMER", ConfigurationType: gen.UdaConfigurationTypeSupplier, DefaultValue: "north"}
	testenv.Check(t, supplier.Account.SaveUdaDefinitions(ctx, []*gen.VOUdaDefinition{definition}, nil))
	testenv.Check(t, supplier.Account.SaveUdas(ctx, []*gen.VOUda{{
		UdaDefinition:   testenv.Must(supplier.Account.GetUdaDefinitions(ctx))(t)[0],
		TargetObjectKey: testenv.Must(trade.Direct.Account.GetOrganizationData(ctx))(t).Key, UdaValue: new("south"),
	}}))
	company := testenv.Must(supplier.Account.GetOrganizationData(ctx))(t)
	testenv.Check(t, supplier.Account.UpdateAccountInformation(ctx, company, nil, "", souktest.Logo(t, 80, 80)))
	return trade.Offer("vault", souktest.Monthly("90"), trade.Parameter("TOKEN", vaultToken))
}

func addCustomerData(t *testing.T, trade *souktest.Trade, clerk *souktest.User, vault *gen.VOService) {
	t.Helper()
	ctx, direct := t.Context(), trade.Direct
	subscription := direct.Subscribe("direct-vault", vault, direct.User, clerk)
	testenv.Check(t, clerk.Sessions.CreatePlatformSession(ctx, "session"))
	testenv.Check(t, clerk.Sessions.CreateServiceSession(ctx, subscription.Key, "session", "token"))
	testenv.Must(trade.Supplier.Sessions.ResolveUserToken(ctx, subscription.Key, "session", "token"))(t) // Otherwise it lapses in real time.
	testenv.Must(direct.Reviews.WriteReview(ctx, &gen.VOServiceReview{ProductKey: vault.Key, Rating: 4, Title: "Solid", Comment: "Tabs\tand\nlines, a \\ and \"quotes\""}))(t)

	direct.Header.Set("Idempotency-Key", "unit")
	unit := testenv.Must(direct.Units.CreateUnit(ctx, "Research", "", "cost centre 7"))(t)
	direct.Header.Del("Idempotency-Key")
	testenv.Must(direct.Identity.AddRevokeUserUnitAssignment(ctx, unit.Name, []*gen.VOUser{clerk.Ref()}, nil))(t)
	testenv.Check(t, direct.Units.RevokeAccessibleServices(ctx, keyText(unit.Key), []string{keyText(vault.Key)}))
}

func addPlatformData(t *testing.T, w *souktest.World, trade *souktest.Trade) {
	t.Helper()
	ctx, trust := t.Context(), w.Trust()
	w.Set("BASE_URL", "https://souk.example")
	testenv.Must(trust.CreateTenant(ctx, "Subsidiary", "A tenant of its own"))(t)
	authority := testenv.Must(os.ReadFile(w.Server.CAFile()))(t)
	testenv.Check(t, trust.TrustIssuer(ctx, "", &gen.TenantIssuer{Name: "https://login.example", Audience: "https://souk.example", Certificate: authority}))
	w.Certificate(trade.Supplier.OrganizationID, "", "CN=supplier")
	text := &gen.MailText{Name: "service_suspended", Subject: "Paused", Body: "{ServiceID}: {Reason}"}
	testenv.Must(gen.NewMailServiceClient(w.Operator).SaveMailTexts(ctx, "", "en", []*gen.MailText{text}))(t)

	closed := w.Marketplace(trade.Reseller)
	testenv.Check(t, gen.NewMarketplaceAccessServiceClient(trade.Reseller).RestrictMarketplace(ctx, closed.MarketplaceID, []string{trade.Resold.OrganizationID}, nil))
}

func addBills(t *testing.T, w *souktest.World, trade *souktest.Trade) {
	t.Helper()
	ctx, bills := t.Context(), gen.NewBillServiceClient(trade.Supplier)
	w.SetClock(storyEnd)
	first := testenv.Must(bills.GetBills(ctx, &gen.BillQuery{}))(t).Bills[0]
	testenv.Must(bills.CreateCreditNote(ctx, first.Key, new(gen.MustDecimal("5.00")), "An outage"))(t)
	testenv.Check(t, bills.SetLateUsageCarried(ctx, true))
	notes := testenv.Must(trade.Direct.Subscriptions.GetSubscriptionDetails(ctx, "direct-notes"))(t)
	late := &gen.VOGatheredEvent{EventID: "EXPORT", Actor: "clerk", Multiplier: 2, UniqueID: "late", OccurrenceTime: time.Date(2026, 4, 20, 0, 0, 0, 0, time.UTC).UnixMilli()}
	testenv.Check(t, trade.Supplier.Events.RecordEventForSubscription(ctx, notes.Key, late))
}

func leaveWorkUndone(t *testing.T, w *souktest.World, trade *souktest.Trade, clerk *souktest.User) {
	t.Helper()
	ctx := t.Context()
	w.ClearMails()
	mailbox := filepath.Join(w.Config.DataDir, "mail")
	testenv.Check(t, os.RemoveAll(mailbox))
	testenv.Check(t, os.WriteFile(mailbox, nil, 0o600)) // No mail can be written now.
	testenv.Must(trade.Supplier.Identity.CreateUser(ctx, profileIn(trade.Supplier, awaitedUser), nil, trade.Marketplace.MarketplaceID))(t)

	trade.Application.Intercept(func(context.Context, souktest.Call) error { return errors.New("not now") })
	details := testenv.Must(clerk.Identity.GetCurrentUserDetails(ctx))(t)
	details.LastName = "Clerk"
	testenv.Must(clerk.Identity.UpdateUser(ctx, details))(t)

	testenv.Check(t, trade.Resold.TriggerDefinitions.CreateTriggerDefinition(ctx, &gen.VOTriggerDefinition{
		Type: gen.TriggerTypeUnsubscribeFromService, SuspendProcess: true, TargetType: gen.TriggerTargetTypeWebService,
		Target: w.Partner(gen.BindNotificationService(approver{})),
	}))
	testenv.Must(trade.Resold.Subscriptions.UnsubscribeFromService(ctx, "resold-notes"))(t)
	testenv.Eventually(t, "the action waits for approval", func() bool {
		return testenv.Must(trade.Resold.Triggers.GetAllActionsForOrganization(ctx))(t)[0].Status == gen.TriggerProcessStatusWaitingForApproval
	})
}

func withParameter(file []byte, definition string) []byte {
	return bytes.Replace(file, []byte("<Event "), []byte(definition+"<Event "), 1)
}

func keyText(key int64) string { return strconv.FormatInt(key, 10) }

func profileIn(colleague *souktest.User, id string) *gen.VOUserDetails {
	profile := souktest.Profile(id)
	profile.OrganizationID = colleague.OrganizationID
	return profile
}
