package payment_test

import (
	"context"
	"maps"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/view"
)

// marchIsBilled is when the timer has billed the first period.
const marchIsBilled = "2026-04-05T00:00:00Z"

// billed returns a market with an open charge for each subscription, and charging switched on.
func billed(t *testing.T, w *souktest.World, subscriptionIDs ...string) (*market, *gen.VOPaymentInfo) {
	t.Helper()
	m := newMarket(t, w)
	info := m.register(m.registration(card, "token"))
	for _, id := range subscriptionIDs {
		m.subscribe(id, info)
	}
	w.SetClock(marchIsBilled)
	testenv.Equal(t, "a run that is switched off", m.charge(), &gen.ChargeRun{Success: true})
	testenv.Equal(t, "its calls", m.provider.drain(), nil)
	w.Set("PSP_USAGE_ENABLED", "true")
	return m, info
}

func (m *market) charge() *gen.ChargeRun {
	m.t.Helper()
	return testenv.Must(m.operator.StartPaymentProcessing(m.t.Context()))(m.t)
}

func (m *market) retry() *gen.ChargeRun {
	m.t.Helper()
	return testenv.Must(m.operator.RetryFailedPaymentProcesses(m.t.Context()))(m.t)
}

func (m *market) answer(fn func(context.Context, *gen.ChargingData) (*gen.ChargingResult, error)) {
	m.provider.change(func() { m.provider.onCharge = fn })
}

func amount(text string) *gen.Decimal { return new(gen.MustDecimal(text)) }

func TestTheTimedRunChargesEachCardBillOnce(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		m, ctx := newMarket(t, w), t.Context()
		supplier, info := m.shop.Supplier, m.register(m.registration(card, "token"))
		m.subscribe("team", info)
		m.subscribe("invoiced", m.buyer.Invoice)
		m.service = m.shop.Offer("gift", souktest.Monthly("0"))
		m.subscribe("gift", info)
		testenv.Check(t, supplier.Vat.SaveDefaultVat(ctx, &gen.VOVatRate{Rate: amount("19")}))
		customer := testenv.Must(m.buyer.Account.GetOrganizationData(ctx))(t)
		customer.Discount = &gen.VODiscount{Value: amount("10"), StartTime: new(souktest.Epoch.UnixMilli())}
		testenv.Must(supplier.Account.UpdateCustomerDiscount(ctx, customer))(t)
		w.Set("PSP_USAGE_ENABLED", "true")
		w.SetClock(marchIsBilled)

		charges, seller := m.charges(), testenv.Must(supplier.Account.GetOrganizationData(ctx))(t)
		key, april := charges["team"].BillKey, souktest.Epoch.AddDate(0, 1, 0)
		testenv.Equal(t, "the charges", charges, map[string]*gen.BillCharge{"team": {
			BillKey: key, Status: gen.ChargeStatusSuccess, CustomerID: customer.OrganizationID, SellerID: seller.OrganizationID, SubscriptionID: "team",
			PaymentTypeID: "CREDIT_CARD", PaymentInfoID: "card", Currency: "EUR", Gross: *amount("107.10"), Attempts: 1, AttemptedAt: new(april.AddDate(0, 0, 4)), Detail: "paid",
		}})
		testenv.Equal(t, "the calls", m.provider.drain(), []call{{
			Operation: "charge",
			Data: &gen.RequestData{
				OrganizationKey: &seller.Key, OrganizationID: seller.OrganizationID, OrganizationName: "lantern", OrganizationEmail: seller.Email,
				CurrentUserLocale: "en", PspIdentifier: "merchant lantern", PaymentInfoID: "card", PaymentInfoKey: &info.Key, ExternalIdentifier: "token",
				PaymentTypeKey: &m.provider.paymentType.Key, PaymentTypeID: "CREDIT_CARD", Properties: []*gen.Property{{Key: "apiKey", Value: "key of cardhouse"}},
			},
			Bill: &gen.ChargingData{
				TransactionID: key, CustomerKey: &customer.Key, SellerKey: &seller.Key, Address: "2 Harbour Road", Email: customer.Email, ExternalIdentifier: "token",
				Currency: "EUR", NetAmount: amount("90"), NetDiscount: amount("10"), Vat: "19.0", VatAmount: amount("17.10"), GrossAmount: amount("107.10"),
				PeriodStartTime: &souktest.Epoch, PeriodEndTime: &april, SubscriptionID: "team", Pon: "PO-7",
				PriceModelData: []*gen.PriceModelData{{StartDate: souktest.Epoch.UnixMilli(), EndDate: april.UnixMilli(), NetAmount: amount("100")}},
			},
		}})

		w.SetClock("2026-04-06T00:00:00Z")
		m.charge()
		m.retry()
		testenv.Equal(t, "the later calls", m.provider.drain(), nil)
		souktest.WantFault(t, testenv.ErrorOf(m.operator.ResolveCharge(ctx, key, gen.ChargeStatusRetry)), "OperationNotPermitted")
	})
}

func TestEachAnswerHasItsStatusAndOnlyRetryIsSentAgain(t *testing.T) {
	answers := map[string]struct {
		result *gen.ChargingResult
		err    error
		want   gen.ChargeStatus
	}{
		"paid":          {result: &gen.ChargingResult{ProcessingStatus: gen.PaymentProcessingStatusSuccess}, want: gen.ChargeStatusSuccess},
		"error":         {result: &gen.ChargingResult{ProcessingResult: "error", ProcessingStatus: gen.PaymentProcessingStatusSuccess}, want: gen.ChargeStatusFailedExternal},
		"failed status": {result: &gen.ChargingResult{ProcessingResult: "done", ProcessingStatus: gen.PaymentProcessingStatusFailedExternal}, want: gen.ChargeStatusFailedExternal},
		"retry status":  {result: &gen.ChargingResult{ProcessingStatus: gen.PaymentProcessingStatusRetry}, want: gen.ChargeStatusRetry},
		"no result":     {want: gen.ChargeStatusFailedExternal},
		"communication": {err: &gen.PSPCommunicationException{Text: "the bank is down"}, want: gen.ChargeStatusRetry},
		"processing":    {err: &gen.PSPProcessingException{Text: "no such merchant"}, want: gen.ChargeStatusFailedInternal},
		"hung up":       {want: gen.ChargeStatusUnknown},
	}
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		m, _ := billed(t, w, slices.Sorted(maps.Keys(answers))...)
		m.answer(func(_ context.Context, bill *gen.ChargingData) (*gen.ChargingResult, error) {
			if bill.SubscriptionID == "hung up" {
				m.provider.server.CloseClientConnections()
			}
			return answers[bill.SubscriptionID].result, answers[bill.SubscriptionID].err
		})
		testenv.Equal(t, "the run", m.charge(), &gen.ChargeRun{Enabled: true, Collected: 1, Failed: 6, Unknown: 1})
		charges := m.charges()
		for id, answer := range answers {
			testenv.Equal(t, "the status after "+id, charges[id].Status, answer.want)
		}
		m.provider.drain()
		w.SetClock("2026-04-06T00:00:00Z")
		testenv.Equal(t, "the timer's calls", m.provider.drain(), nil)
		testenv.Equal(t, "a retry that fails", m.retry(), &gen.ChargeRun{Enabled: true, Failed: 2})
		m.answer(nil)
		testenv.Equal(t, "a retry that works", m.retry(), &gen.ChargeRun{Enabled: true, Success: true, Collected: 2})
		sent := map[int64]int{}
		for _, c := range m.provider.drain() {
			sent[c.Bill.TransactionID]++
		}
		testenv.Equal(t, "the repeats by transaction ID", sent, map[int64]int{charges["retry status"].BillKey: 2, charges["communication"].BillKey: 2})
	})
}

func TestAnAttemptIsOnRecordBeforeTheProviderHearsOfIt(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		m, _ := billed(t, w, "team")
		arrived, release := make(chan struct{}), make(chan struct{})
		m.answer(func(context.Context, *gen.ChargingData) (*gen.ChargingResult, error) {
			close(arrived)
			<-release
			return new(gen.ChargingResult), nil
		})
		impatient, hangUp := context.WithCancel(t.Context())
		var callers sync.WaitGroup
		for range 3 {
			callers.Go(func() { _, _ = m.operator.StartPaymentProcessing(impatient) })
		}
		<-arrived
		hangUp()
		callers.Wait()

		charge := m.charges()["team"]
		testenv.Equal(t, "the status during the call", charge.Status, gen.ChargeStatusUnknown)
		m.charge()
		m.retry()
		souktest.WantFault(t, testenv.ErrorOf(m.operator.ResolveCharge(t.Context(), charge.BillKey, gen.ChargeStatusRetry)), "OperationNotPermitted")
		close(release)
		testenv.Eventually(t, "the answer is recorded", func() bool { return m.charges()["team"].Status == gen.ChargeStatusSuccess })
		testenv.Equal(t, "the number of calls", len(m.provider.drain()), 1)
	})
}

func TestACrashDuringTheCallDoesNotChargeTwice(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	m, _ := billed(t, w, "first", "second")
	crashes := make(chan func(), 2)
	m.answer(func(context.Context, *gen.ChargingData) (*gen.ChargingResult, error) {
		crashes <- w.CrashPoint()
		return new(gen.ChargingResult), nil
	})
	m.charge()
	m.answer(nil)
	m.provider.drain()
	restartFromFirstCall := <-crashes
	restartFromFirstCall()

	w.SetClock("2026-04-06T00:00:00Z")
	m.retry()
	sent := view.Each(m.provider.drain(), func(c call) string { return c.Bill.SubscriptionID })
	testenv.Equal(t, "the charges sent after the crash", sent, []string{"second"})
	cutOff := m.charges()["first"]
	testenv.Equal(t, "the status of the one that was cut off", cutOff.Status, gen.ChargeStatusUnknown)
	testenv.Equal(t, "its status once resolved", testenv.Must(m.operator.ResolveCharge(t.Context(), cutOff.BillKey, gen.ChargeStatusSuccess))(t).Status, gen.ChargeStatusSuccess)
}

func TestATimeOutWaitsForTheOperator(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		m, _ := billed(t, w, "team")
		ctx, key := t.Context(), m.charges()["team"].BillKey
		m.answer(func(ctx context.Context, _ *gen.ChargingData) (*gen.ChargingResult, error) {
			<-ctx.Done()
			return nil, ctx.Err()
		})
		// On a busy machine the limit can pass before the request is out, which is a RETRY.
		for limit := 50 * time.Millisecond; limit < time.Minute; limit *= 2 {
			if w.Set("PSP_TIMEOUT", limit.String()); m.charge().Unknown+m.retry().Unknown > 0 {
				break
			}
		}
		w.Set("PSP_TIMEOUT", "1m")
		m.answer(nil)
		w.Restart()
		w.SetClock("2026-04-06T00:00:00Z")
		testenv.Equal(t, "a retry", m.retry(), &gen.ChargeRun{Enabled: true, Success: true})
		testenv.Equal(t, "the status", m.charges()["team"].Status, gen.ChargeStatusUnknown)

		souktest.WantInvalid(t, testenv.ErrorOf(m.operator.ResolveCharge(ctx, key, gen.ChargeStatusOpen)), gen.ReasonEnumValueNotInRange, "status")
		souktest.WantFault(t, testenv.ErrorOf(m.operator.ResolveCharge(ctx, 1, gen.ChargeStatusRetry)), "ObjectNotFound")
		souktest.WantMissingRole(t, testenv.ErrorOf(gen.NewPaymentServiceClient(m.buyer).ResolveCharge(ctx, key, gen.ChargeStatusSuccess)))
		testenv.Must(m.operator.ResolveCharge(ctx, key, gen.ChargeStatusRetry))(t)
		testenv.Equal(t, "the bills collected", m.retry().Collected, 1)
		for _, c := range m.provider.drain() {
			testenv.Equal(t, "the transaction ID", c.Bill.TransactionID, key)
		}
	})
}

func TestAChargeFollowsCreditNotesAndTheCustomersCard(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		m, old := billed(t, w, "credited", "part", "moved", "ended", "settled")
		ctx, charges, bills := t.Context(), m.charges(), gen.NewBillServiceClient(m.shop.Supplier)
		testenv.Must(bills.CreateCreditNote(ctx, charges["credited"].BillKey, nil, "outage"))(t)
		testenv.Must(bills.CreateCreditNote(ctx, charges["part"].BillKey, amount("30"), "outage"))(t)
		testenv.Must(m.operator.ResolveCharge(ctx, charges["settled"].BillKey, gen.ChargeStatusSuccess))(t)
		moved := testenv.Must(m.buyer.Subscriptions.GetSubscriptionDetails(ctx, "moved"))(t)
		testenv.Must(m.buyer.Subscriptions.ModifySubscriptionPaymentData(ctx, &moved.VOSubscription, m.buyer.Contact, m.register(m.registration(card, "new token"))))(t)
		testenv.Must(m.buyer.Subscriptions.UnsubscribeFromService(ctx, "ended"))(t)
		sent := func() map[string]string {
			bySubscription := map[string]string{}
			for _, c := range m.provider.drain() {
				bySubscription[c.Bill.SubscriptionID] = c.Bill.GrossAmount.String() + " from " + c.Bill.ExternalIdentifier
			}
			return bySubscription
		}
		testenv.Equal(t, "the run", m.charge(), &gen.ChargeRun{Enabled: true, Success: true, Collected: 3})
		testenv.Equal(t, "the charges for March", sent(), map[string]string{"part": "70 from token", "moved": "100 from new token", "ended": "100 from token"})
		testenv.Equal(t, "the credited bill", m.charges()["credited"].Status, gen.ChargeStatusCredited)

		w.Set("PSP_USAGE_ENABLED", "false")
		w.SetClock("2026-05-05T00:00:00Z")
		testenv.Check(t, m.buyer.Account.DeletePaymentInfo(ctx, old))
		w.Set("PSP_USAGE_ENABLED", "true")
		m.charge()
		testenv.Equal(t, "the last days of a subscription, with a card deleted since", sent()["ended"], "13.33 from token")
	})
}

func TestAProviderThatIsDownIsRetriedAndOnlyTheOperatorSeesWhy(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		m, _ := billed(t, w, "first", "second")
		ctx := t.Context()
		testenv.Must(gen.NewPaymentServiceClient(m.buyer).GetRegistrationLink(ctx, "CREDIT_CARD", "card"))(t) // Its WSDL is known now.
		m.provider.server.Close()
		w.Env.Outbound.HTTP.CloseIdleConnections()
		testenv.Equal(t, "the run", m.charge(), &gen.ChargeRun{Enabled: true, Failed: 2})

		list := func(user gen.Transport, query gen.ChargeQuery) *gen.ChargePage {
			return testenv.Must(gen.NewPaymentServiceClient(user).GetCharges(ctx, &query))(t)
		}
		for user, want := range map[*souktest.User]int{w.Operator: 2, m.shop.Supplier: 2, m.buyer.User: 2, w.Supplier("rival"): 0} {
			charges := list(user, gen.ChargeQuery{Status: gen.ChargeStatusRetry}).Charges
			testenv.Equal(t, "the charges that "+user.ID+" sees", len(charges), want)
			for _, c := range charges {
				testenv.Equal(t, "whether "+user.ID+" sees the cause", strings.Contains(c.Detail, "refused"), user == w.Operator)
			}
		}
		testenv.Equal(t, "what the seller's administrator sees", list(w.Colleague(m.shop.Supplier, "office", auth.Admin), gen.ChargeQuery{}).Charges, nil)
		testenv.Equal(t, "the open charges", list(w.Operator, gen.ChargeQuery{Status: gen.ChargeStatusOpen}).Charges, nil)
		first := list(w.Operator, gen.ChargeQuery{Limit: 1})
		second := list(w.Operator, gen.ChargeQuery{Limit: 1, After: first.Next})
		testenv.Equal(t, "the pages", []string{first.Charges[0].SubscriptionID, second.Charges[0].SubscriptionID}, []string{"first", "second"})
		testenv.Equal(t, "the page after the last", second.Next, 0)
		souktest.WantInvalid(t, testenv.ErrorOf(m.operator.GetCharges(ctx, &gen.ChargeQuery{Limit: -1})), gen.ReasonEnumValueNotInRange, "limit")
		souktest.WantMissingRole(t, testenv.ErrorOf(gen.NewPaymentServiceClient(m.shop.Supplier).StartPaymentProcessing(ctx)))
	})
}
