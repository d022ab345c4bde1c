package account_test

import (
	"context"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

// approver is a trigger's target that keeps the key of each action under a line about it.
type approver struct {
	gen.NotificationService

	mu      sync.Mutex
	actions map[string]int64
}

func approverFor(t *testing.T, w *souktest.World, seller *souktest.User, kind gen.TriggerType) *approver {
	t.Helper()
	a := &approver{actions: map[string]int64{}}
	testenv.Check(t, seller.TriggerDefinitions.CreateTriggerDefinition(t.Context(), &gen.VOTriggerDefinition{
		Type: kind, SuspendProcess: true, TargetType: gen.TriggerTargetTypeWebService, Target: w.Partner(gen.BindNotificationService(a)),
	}))
	return a
}

func (a *approver) note(p *gen.VOTriggerProcess, words ...string) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.actions[strings.Join(words, " ")] = p.Key
	return nil
}

// await returns the keys of the actions, which must be exactly those named.
func (a *approver) await(t *testing.T, lines ...string) (keys []int64) {
	t.Helper()
	testenv.Eventually(t, "the target has been told", func() bool {
		a.mu.Lock()
		defer a.mu.Unlock()
		return len(a.actions) >= len(lines)
	})
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, line := range lines {
		keys = append(keys, a.actions[line])
	}
	if len(a.actions) != len(lines) || slices.Contains(keys, 0) {
		t.Fatalf("the target was told %v, want %q", a.actions, lines)
	}
	return keys
}

func (a *approver) OnRegisterCustomer(_ context.Context, p *gen.VOTriggerProcess, org *gen.VOOrganization, _ *gen.VOUserDetails, _ *gen.OrganizationProperties) error {
	return a.note(p, "register", org.Name)
}

func (a *approver) OnSaveDefaultPaymentConfiguration(_ context.Context, p *gen.VOTriggerProcess, enabled []*gen.VOPaymentType) error {
	return a.note(p, append(list("defaults"), typeIDs(enabled)...)...)
}

func (a *approver) OnSaveCustomerPaymentConfiguration(_ context.Context, p *gen.VOTriggerProcess, part *gen.VOOrganizationPaymentConfiguration) error {
	return a.note(p, "customer", part.Organization.OrganizationID)
}

func TestATriggerHoldsARegistrationUntilItIsApproved(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, supplier := t.Context(), w.Supplier("lantern")
		market, target := w.Marketplace(supplier).MarketplaceID, approverFor(t, w, supplier, gen.TriggerTypeRegisterCustomerForSupplier)
		register := func(seller *souktest.User) (*gen.VOOrganization, error) {
			return seller.Account.RegisterKnownCustomer(ctx, souktest.Company("buyer"), souktest.Profile("buyer"), nil, market)
		}
		testenv.Equal(t, "the held result", testenv.Must(register(supplier))(t), nil)
		testenv.Equal(t, "the user before approval", storedUser(t, w, "buyer"), nil)
		souktest.WantFault(t, testenv.ErrorOf(register(w.Broker("broker"))), "OperationPending.REGISTER_CUSTOMER_FOR_SUPPLIER", "buyer", "buyer@example.com")

		testenv.Check(t, supplier.Triggers.ApproveAction(ctx, target.await(t, "register buyer")[0]))
		testenv.Equal(t, "the new customer", testenv.Must(supplier.Account.GetMyCustomers(ctx))(t)[1].Name, "buyer")
		w.Mail("buyer@example.com", "Account created")
	})
}

func TestEachChangedPartOfAPaymentConfigurationIsApprovedAlone(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop := t.Context(), w.Shop("lantern")
		seller, offered, buyer, invoice := shop.Supplier, shop.Offer("notes", souktest.Monthly("10")), shop.Buyer("buyer"), types("INVOICE")
		buyer.Subscribe("notes", offered)
		target := approverFor(t, w, seller, gen.TriggerTypeSavePaymentConfiguration)
		unchanged := func() (bool, error) { return seller.Account.SavePaymentConfiguration(ctx, invoice, nil, invoice, nil) }
		defaults := func() []string { return typeIDs(testenv.Must(seller.Account.GetDefaultPaymentConfiguration(ctx))(t)) }
		testenv.Equal(t, "the result without a change", testenv.Must(unchanged())(t), true)

		done := testenv.Must(seller.Account.SavePaymentConfiguration(ctx, nil, forCustomer(buyer.User), invoice, forService(offered.Key, "INVOICE")))(t)
		testenv.Equal(t, "the held result", done, false)
		souktest.WantFault(t, testenv.ErrorOf(unchanged()), "OperationPending.SAVE_PAYMENT_CONFIGURATION")
		wantStatus(t, buyer, "notes", active)

		keys := target.await(t, "customer "+buyer.OrganizationID, "defaults")
		testenv.Check(t, seller.Triggers.ApproveAction(ctx, keys[0]))
		wantStatus(t, buyer, "notes", suspended)
		testenv.Equal(t, "the defaults before their approval", defaults(), list("INVOICE"))
		testenv.Check(t, seller.Triggers.ApproveAction(ctx, keys[1]))
		testenv.Equal(t, "the defaults after it", defaults(), nil)
		testenv.Equal(t, "the service defaults", typeIDs(testenv.Must(seller.Account.GetDefaultServicePaymentConfiguration(ctx))(t)), list("INVOICE"))
	})
}
