package event_test

import (
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }

func export(uniqueID string, count int64) *gen.VOGatheredEvent {
	return &gen.VOGatheredEvent{EventID: "EXPORT", OccurrenceTime: souktest.Epoch.UnixMilli(), Multiplier: count, UniqueID: uniqueID}
}

func wantExports(t *testing.T, w *souktest.World, sub *gen.VOSubscription, want int64) {
	t.Helper()
	counts := testenv.Must(store.View(t.Context(), w.Env.DB, func(tx *store.Tx) ([]store.EventCount, error) {
		return tx.EventCounts(sub.Key, store.At(souktest.Epoch), store.At(souktest.Epoch)+1)
	}))(t)
	testenv.Equal(t, "the events of "+sub.SubscriptionID, counts, []store.EventCount{{ID: "EXPORT", Count: want}})
}

func TestAUniqueIDCountsOncePerSubscription(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop := t.Context(), w.Shop("lantern")
		service, buyer, events := shop.Offer("basic", souktest.Free()), shop.Buyer("harbour"), shop.Supplier.Events
		first, second := buyer.Subscribe("first", service), buyer.Subscribe("second", service)

		testenv.Check(t, events.RecordEventForSubscription(ctx, first.Key, export("a", 1)))
		souktest.WantFault(t, events.RecordEventForSubscription(ctx, first.Key, export("a", 100)), "DuplicateEvent")
		souktest.WantFault(t, events.RecordEventForInstance(ctx, "notes", first.ServiceInstanceID, export("a", 100)), "DuplicateEvent")
		testenv.Check(t, events.RecordEventForInstance(ctx, "notes", first.ServiceInstanceID, export("", 2)))
		testenv.Check(t, events.RecordEventForSubscription(ctx, first.Key, export("", 2)))
		wantExports(t, w, first, 5)

		testenv.Must(buyer.Subscriptions.UnsubscribeFromService(ctx, "second"))(t)
		testenv.Check(t, events.RecordEventForSubscription(ctx, second.Key, export("a", 7)))
		wantExports(t, w, second, 7)

		testenv.Check(t, events.RecordEventForSubscription(ctx, second.Key, export("", math.MaxInt64-8)))
		wantExports(t, w, second, math.MaxInt64-1)
		testenv.Check(t, events.RecordEventForSubscription(ctx, second.Key, export("", math.MaxInt64)))
		wantExports(t, w, second, math.MaxInt64)
	})
}

func TestEventsAreChecked(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop := t.Context(), w.Shop("lantern")
		service, buyer, events := shop.Offer("basic", souktest.Free()), shop.Buyer("harbour"), shop.Supplier.Events
		sub, rival := buyer.Subscribe("notes", service), w.Supplier("rival").Events
		record := func(e gen.VOGatheredEvent) error { return events.RecordEventForSubscription(ctx, sub.Key, &e) }
		long := strings.Repeat("x", 256)

		souktest.WantMissingRole(t, buyer.Events.RecordEventForSubscription(ctx, sub.Key, export("", 1)))
		souktest.WantFault(t, rival.RecordEventForSubscription(ctx, sub.Key, export("", 1)), "OrganizationAuthorities")
		souktest.WantFault(t, rival.RecordEventForInstance(ctx, "notes", sub.ServiceInstanceID, export("", 1)), "ObjectNotFound.TECHNICAL_SERVICE", "notes")
		souktest.WantFault(t, events.RecordEventForSubscription(ctx, 7, export("", 1)), "ObjectNotFound.SUBSCRIPTION", "7")
		souktest.WantFault(t, events.RecordEventForInstance(ctx, "notes", "unknown", export("", 1)), "ObjectNotFound")
		souktest.WantFault(t, record(gen.VOGatheredEvent{EventID: "USER_LOGIN_TO_SERVICE", Actor: long}), "ObjectNotFound.EVENT", "USER_LOGIN_TO_SERVICE")
		souktest.WantInvalid(t, record(gen.VOGatheredEvent{EventID: "EXPORT", Actor: long, UniqueID: long}), gen.ReasonEnumLength, "actor")
		souktest.WantInvalid(t, record(gen.VOGatheredEvent{EventID: "EXPORT", UniqueID: long, OccurrenceTime: -1}), gen.ReasonEnumLength, "uniqueId")
		souktest.WantInvalid(t, record(gen.VOGatheredEvent{EventID: "EXPORT", OccurrenceTime: -1}), gen.ReasonEnumValueNotInRange, "occurrenceTime")
		souktest.WantInvalid(t, record(gen.VOGatheredEvent{EventID: "EXPORT"}), gen.ReasonEnumValueNotInRange, "multiplier")

		twin := buyer.Subscribe("twin", service)
		testenv.Check(t, w.Env.DB.Write(ctx, func(tx *store.Tx) error {
			stored := testenv.Must(tx.Subscription(twin.Key))(t)
			stored.InstanceID = sub.ServiceInstanceID
			return tx.SaveSubscription(stored)
		}))
		souktest.WantSystemFault(t, events.RecordEventForInstance(ctx, "notes", sub.ServiceInstanceID, export("", 1)), strconv.Quote(sub.ServiceInstanceID))
	})
}
