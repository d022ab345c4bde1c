package resilience

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

const (
	monthlySubscriptions = 12
	// These end a round of trade in which no call fails.
	callsPerRound, callsAfterStrike = 500, 10
)

// business is a shop with its customers, and their books of what the server has acknowledged.
type business struct {
	t       *testing.T
	world   *souktest.World
	shop    *souktest.Shop
	free    *gen.VOService
	runs    *gen.BillServiceClient
	opening time.Time
	// The payer has the monthly subscriptions, the first of which is metered. The
	// buyer comes and goes, and the clerk needs approvals.
	payer, buyer, clerk *souktest.Buyer
	metered             int64
	eventsAt            time.Time

	serial atomic.Int64
	// onStep is told of each answer and of each call to a partner.
	onStep atomic.Pointer[func(error)]

	mu sync.Mutex
	// events maps the unique ID of each event to whether it was acknowledged.
	events map[string]bool
	// subscribed says for an ID whether it must exist. One in doubt is absent.
	subscribed map[string]bool
	held       []string
	notified   map[string]int64
	approved   map[int64]bool
}

// openBusiness needs a test clock, which it sets to the first of a month. Events fall in the given month after it.
func openBusiness(t *testing.T, w *souktest.World, opening time.Time, eventMonth int) *business {
	w.SetClock(opening.Format(time.RFC3339))
	b := &business{
		t: t, world: w, shop: w.Shop("lantern"), runs: gen.NewBillServiceClient(w.Operator), opening: opening, eventsAt: opening.AddDate(0, eventMonth, 1),
		events: map[string]bool{}, subscribed: map[string]bool{}, notified: map[string]int64{}, approved: map[int64]bool{},
	}
	prices := souktest.Monthly("10")
	prices.ConsideredEvents = []*gen.VOPricedEvent{{EventDefinition: b.shop.Event("EXPORT"), EventPrice: gen.MustDecimal("1")}}
	monthly := b.shop.Offer("monthly", prices)
	b.free = b.shop.Offer("free", souktest.Free())
	b.payer, b.buyer, b.clerk = b.shop.Buyer("payer"), b.shop.Buyer("buyer"), b.shop.Buyer("clerk")
	b.metered = b.payer.Subscribe("metered", monthly).Key
	for i := 1; i < monthlySubscriptions; i++ {
		b.payer.Subscribe(fmt.Sprint("monthly-", i), monthly)
	}
	testenv.Check(t, b.clerk.TriggerDefinitions.CreateTriggerDefinition(t.Context(), &gen.VOTriggerDefinition{
		Type: gen.TriggerTypeSubscribeToService, SuspendProcess: true, TargetType: gen.TriggerTargetTypeWebService,
		Target: w.Partner(gen.BindNotificationService(approver{business: b})),
	}))
	b.shop.Application.Intercept(func(context.Context, souktest.Call) error { return b.step(nil) })
	return b
}

type approver struct {
	gen.NotificationService
	*business
}

func (a approver) OnSubscribeToProduct(ctx context.Context, p *gen.VOTriggerProcess, s *gen.VOSubscription, _ *gen.VOService, _ []*gen.VOUsageLicense) error {
	if err := errors.Join(a.step(nil), ctx.Err()); err != nil {
		return err
	}
	a.book(func() { a.notified[s.SubscriptionID] = p.Key })
	return nil
}

func (b *business) book(entry func()) {
	b.mu.Lock()
	defer b.mu.Unlock()
	entry()
}

func (b *business) step(err error) error {
	if tell := b.onStep.Load(); tell != nil {
		(*tell)(err)
	}
	return err
}

func (b *business) newID(kind string) string { return fmt.Sprint(kind, "-", b.serial.Add(1)) }

// trade makes calls of every kind side by side, each kind until one fails. At the
// given step it calls strike, while the other calls are under way. It returns the failures.
func (b *business) trade(strikeAt int, strike func()) (failures []error) {
	var steps atomic.Int64
	var struck atomic.Bool
	b.onStep.Store(new(func(err error) {
		if err != nil {
			b.book(func() { failures = append(failures, err) })
		} else if steps.Add(1) == int64(strikeAt) {
			strike()
			struck.Store(true)
		}
	}))
	defer b.onStep.Store(nil)
	var traders sync.WaitGroup
	for _, call := range []func() error{b.recordEvent, b.comeAndGo, b.requestAndApprove} {
		traders.Go(func() {
			for left := callsPerRound; left > 0 && call() == nil; left-- {
				if struck.Load() {
					left = min(left, callsAfterStrike)
				}
			}
		})
	}
	traders.Wait()
	if steps.Load() < int64(strikeAt) {
		b.t.Fatalf("the calls failed before anything had happened: %v", failures)
	}
	return failures
}

func (b *business) sendEvent(id string) error {
	return b.shop.Supplier.Events.RecordEventForSubscription(b.t.Context(), b.metered,
		&gen.VOGatheredEvent{EventID: "EXPORT", OccurrenceTime: b.eventsAt.UnixMilli(), Multiplier: 1, UniqueID: id})
}

func (b *business) recordEvent() error {
	id := b.newID("event")
	err := b.sendEvent(id)
	b.book(func() { b.events[id] = err == nil })
	if err == nil {
		return nil // As steps, events would crowd out the slower calls.
	}
	return b.step(err)
}

// comeAndGo takes two subscriptions and ends the second.
func (b *business) comeAndGo() error {
	kept, ended := b.newID("kept"), b.newID("ended")
	if _, err := b.buyer.TrySubscribe(kept, b.free); err != nil {
		return b.step(err)
	}
	b.book(func() { b.subscribed[kept] = true })
	if _, err := b.buyer.TrySubscribe(ended, b.free); b.step(err) != nil {
		return err
	}
	_, err := b.buyer.Subscriptions.UnsubscribeFromService(b.t.Context(), ended)
	if err == nil {
		b.book(func() { b.subscribed[ended] = false })
	}
	return b.step(err)
}

func (b *business) requestAndApprove() error {
	id := b.newID("held")
	if _, err := b.clerk.TrySubscribe(id, b.free); err != nil {
		return b.step(err)
	}
	var notified map[string]int64
	b.book(func() { b.held, notified = append(b.held, id), maps.Clone(b.notified) })
	for _, key := range notified {
		if err := b.approve(key); err != nil {
			return b.step(err)
		}
	}
	return b.step(nil)
}

// approve passes over an action that an earlier try has approved, or still occupies.
func (b *business) approve(key int64) error {
	if b.approved[key] {
		return nil
	}
	err := b.clerk.Triggers.ApproveAction(b.t.Context(), key)
	if _, taken := errors.AsType[*gen.TriggerProcessStatusException](err); taken {
		return nil
	}
	b.approved[key] = err == nil
	return err
}

// startBilling starts a run for so many months from the opening.
func (b *business) startBilling(months int) {
	b.t.Helper()
	testenv.Must(b.runs.StartBillingRun(b.t.Context(), new(b.opening.AddDate(0, months, 10))))(b.t)
}

// audit checks, on a server that works again, that nothing is lost, left over or done twice.
func (b *business) audit() {
	b.t.Helper()
	for id, acknowledged := range b.events {
		if acknowledged {
			continue // The bill shows whether it is there.
		}
		err := b.sendEvent(id)
		if _, stored := errors.AsType[*gen.DuplicateEventException](err); !stored {
			testenv.Check(b.t, err)
		}
	}
	b.auditApprovals()
	existing := b.subscriptions()
	b.t.Logf("auditing %d events, %d subscriptions and %d approvals", len(b.events), len(b.subscribed), len(b.approved))
	for id, want := range b.subscribed {
		testenv.Equal(b.t, "whether "+id+" exists", existing[id], want)
	}
	testenv.Eventually(b.t, "the application has just the instances that have a subscription", func() bool {
		instances := map[string]bool{}
		for _, call := range b.shop.Application.Calls("createInstance", "deleteInstance") {
			if instances[call.SubscriptionID] = true; call.Operation == "deleteInstance" {
				delete(instances, call.SubscriptionID)
			}
		}
		return maps.Equal(instances, existing)
	})
	testenv.Eventually(b.t, "no call to a partner is pending", func() bool {
		return len(testenv.Must(gen.NewDeliveryServiceClient(b.world.Operator).GetDeliveries(b.t.Context()))(b.t)) == 0
	})
}

func (b *business) auditApprovals() {
	b.t.Helper()
	var actions []*gen.VOTriggerProcess
	testenv.Eventually(b.t, "every action is announced and approved", func() bool {
		actions = testenv.Must(b.clerk.Triggers.GetAllActions(b.t.Context()))(b.t)
		open := false
		for _, action := range actions {
			switch action.Status {
			case gen.TriggerProcessStatusApproved:
			case gen.TriggerProcessStatusInitial:
				open = true
			case gen.TriggerProcessStatusWaitingForApproval:
				if open = true; b.approved[action.Key] {
					b.t.Fatalf("the approval of action %d is lost", action.Key)
				}
				testenv.Check(b.t, b.approve(action.Key))
			default:
				b.t.Fatalf("action %d is %s: %s", action.Key, action.Status, action.Reason)
			}
		}
		return !open
	})
	for _, id := range b.held {
		b.subscribed[id] = true
	}
	testenv.Equal(b.t, "the subscriptions of the approved actions",
		len(testenv.Must(b.clerk.Subscriptions.GetSubscriptionsForOrganization(b.t.Context()))(b.t)), len(actions))
}

func (b *business) subscriptions() map[string]bool {
	existing := map[string]bool{}
	for _, customer := range []*souktest.Buyer{b.payer, b.buyer, b.clerk} {
		for _, s := range testenv.Must(customer.Subscriptions.GetSubscriptionsForOrganization(b.t.Context()))(b.t) {
			if s.Status == gen.SubscriptionStatusDeactivated {
				continue
			}
			testenv.Equal(b.t, "the status of "+s.SubscriptionID, s.Status, gen.SubscriptionStatusActive)
			existing[s.SubscriptionID] = true
		}
	}
	return existing
}

// awaitRuns returns the billing runs once all have ended, which they must do cleanly.
func (b *business) awaitRuns() (runs []*gen.BillRun) {
	b.t.Helper()
	testenv.Eventually(b.t, "every billing run has ended", func() bool {
		runs = testenv.Must(b.runs.GetBillingRuns(b.t.Context()))(b.t)
		return !slices.ContainsFunc(runs, func(run *gen.BillRun) bool { return run.FinishedAt == nil })
	})
	for _, run := range runs {
		if run.Failed > 0 || run.Problem != "" {
			b.t.Errorf("run %d had %d failures and the problem %q", run.Key, run.Failed, run.Problem)
		}
	}
	return runs
}

// auditBills checks that each month has been billed once, and each event in one of them.
func (b *business) auditBills(months int) {
	b.t.Helper()
	counted := 0
	for _, run := range b.awaitRuns() {
		counted += run.Bills
	}
	var got, want []string
	for month := range months {
		for i := range monthlySubscriptions {
			id, start, net := fmt.Sprint("monthly-", i), b.opening.AddDate(0, month, 0), 10
			if i == 0 {
				if id = "metered"; start.AddDate(0, 0, 1).Equal(b.eventsAt) {
					net += len(b.events)
				}
			}
			want = append(want, fmt.Sprintf("%s %s %d.00", id, start.Format(time.DateOnly), net))
		}
	}
	for query := new(gen.BillQuery); ; {
		page := testenv.Must(b.runs.GetBills(b.t.Context(), query))(b.t)
		for _, bill := range page.Bills {
			got = append(got, fmt.Sprintf("%s %s %s", bill.SubscriptionID, bill.PeriodStart.UTC().Format(time.DateOnly), bill.Net.StringFixed(2)))
		}
		if query.After = page.Next; page.Next == "" {
			break
		}
	}
	testenv.Equal(b.t, "the bills", slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want)))
	testenv.Equal(b.t, "the bills that the runs have counted", counted, len(want))
}
