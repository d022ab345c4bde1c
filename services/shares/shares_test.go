package shares_test

import (
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/shares"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }

const (
	ofBroker   = gen.BillingSharesResultTypeBroker
	ofReseller = gen.BillingSharesResultTypeReseller
	ofOwner    = gen.BillingSharesResultTypeMarketplaceOwner
	ofSupplier = gen.BillingSharesResultTypeSupplier

	parts = "serviceRevenue marketplaceRevenue operatorRevenue brokerRevenue resellerRevenue amountForSupplier"
)

var schemas = map[gen.BillingSharesResultType]string{
	ofBroker: "BrokerRevenueShareResult.xsd", ofReseller: "ResellerRevenueShareResult.xsd",
	ofOwner: "MPOwnerRevenueShareResult.xsd", ofSupplier: "SupplierRevenueShareResult.xsd",
}

func first(month time.Month) *int64 {
	return new(time.Date(2026, month, 1, 0, 0, 0, 0, time.UTC).UnixMilli())
}

// export returns the statements of some months of 2026, which have passed their schema.
func export(t *testing.T, reader *souktest.User, kind gen.BillingSharesResultType, from, to time.Month) []byte {
	t.Helper()
	document := testenv.Must(reader.Billing.GetRevenueShareData(t.Context(), first(from), first(to+1), kind))(t)
	testenv.Valid(t, schemas[kind], document)
	return document
}

func want(t *testing.T, document []byte, path, names string, values ...string) {
	t.Helper()
	testenv.Equal(t, path+" "+names, testenv.Attributes(t, document, path, strings.Fields(names)...), values)
}

func TestPartnersSalesWithAnUpgradeAndASuspensionReachAllFiveExports(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, trade := t.Context(), w.Trade()
		w.SetClock("2026-05-06T00:00:00Z")

		for charger, amounts := range map[*souktest.User][]string{trade.Supplier: {"270.00 321.30", "300.00 357.00"}, trade.Reseller: {"400.00 400.00"}} {
			bills := testenv.Must(charger.Billing.GetCustomerBillingData(ctx, nil, nil, nil))(t)
			testenv.Valid(t, "BillingResult.xsd", bills)
			want(t, bills, "//OverallCosts", "netAmount grossAmount", amounts...)
		}

		broker := export(t, trade.Broker, ofBroker, time.April, time.April)
		want(t, broker, "//Service", "id", "basic", "pro")
		want(t, broker, "//ServiceCustomerRevenue", "customerName totalAmount brokerRevenue", "brokered 100.00 9.00", "brokered 200.00 18.00")
		want(t, broker, "//BrokerRevenue", "totalAmount amount", "300.00 27.00")

		reseller := export(t, trade.Reseller, ofReseller, time.April, time.April)
		want(t, reseller, "//Subscription", "id revenue", "resold-notes 100.00", "resold-notes 300.00")
		want(t, reseller, "//ResellerRevenue", "totalAmount amount purchasePrice", "400.00 80.00 320.00")

		services := []string{
			"270.00 40.50 27.00 - - 202.50",
			"100.00 15.00 10.00 9.00 - 66.00", "100.00 15.00 10.00 - 20.00 55.00",
			"200.00 30.00 20.00 18.00 - 132.00", "300.00 45.00 30.00 - 60.00 165.00",
		}
		supplier := export(t, trade.Supplier, ofSupplier, time.April, time.April)
		want(t, supplier, "//RevenueShareDetails", parts, services...)
		want(t, supplier, "//SupplierRevenue", "amount", "620.50")

		owner := export(t, trade.Supplier, ofOwner, time.April, time.April)
		want(t, owner, "//RevenueShareDetails", parts, services...)
		want(t, owner, "//RevenuesOverAllMarketplaces/*", "amount", "27.00", "80.00", "620.50", "145.50")

		listed := testenv.Must(w.Operator.Resale().GetSupplierRevenueList(ctx, "2026-04"))(t)
		testenv.Equal(t, "the revenue list", listed, []*gen.SupplierRevenue{{
			From: new(time.UnixMilli(*first(time.April))), To: new(time.UnixMilli(*first(time.May))), SupplierID: trade.Supplier.OrganizationID,
			SupplierName: "supplier", Amount: new(gen.MustDecimal("970")), Currency: "EUR", MarketplaceID: trade.Marketplace.MarketplaceID,
		}})
	})
}

func TestEachMonthIsClosedOnceWithThePercentageOfItsEnd(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop := t.Context(), w.Shop("supplier")
		service := shop.Offer("Team notes", souktest.Monthly("100"))
		shop.Buyer("buyer").Subscribe("Our notes", service)
		for i, percent := range []string{"10", "20", "30"} {
			w.Env.Clock.StopAt([]time.Time{souktest.Epoch.AddDate(0, 0, 30), souktest.Epoch.AddDate(0, 1, 0), souktest.Epoch.AddDate(0, 3, 1)}[i])
			testenv.Must(w.Operator.Resale().SaveOperatorShare(ctx, service.Key, souktest.Percent(percent)))(t)
		}
		w.SetClock("2026-06-06T00:00:00Z")
		closed := export(t, shop.Supplier, ofSupplier, time.March, time.June)
		want(t, closed, "//RevenueShareDetails", "serviceRevenue operatorRevenue", "100.00 10.00", "100.00 20.00", "100.00 20.00")
		want(t, export(t, shop.Supplier, ofSupplier, time.April, time.April), "/*/*/Period", "startDateIsoFormat", "2026-04-01T00:00:00.000Z")

		testenv.Check(t, w.Operator.Marketplaces.DeleteMarketplace(ctx, shop.Marketplace.MarketplaceID))
		w.SetClock("2026-07-06T00:00:00Z")
		var runs sync.WaitGroup
		for range 2 {
			runs.Go(func() {
				testenv.Equal(t, "the error of a repeated run", shares.Close(ctx, w.Env.DB, time.UTC, store.Instant(*first(time.August))), nil)
			})
		}
		runs.Wait()
		testenv.Equal(t, "the closed months", string(export(t, shop.Supplier, ofSupplier, time.March, time.May)), string(closed))
		later := export(t, shop.Supplier, ofSupplier, time.June, time.December)
		want(t, later, "/*/*/Period", "startDateIsoFormat", "2026-06-01T00:00:00.000Z", "2026-07-01T00:00:00.000Z")
		want(t, later, "//Marketplace[@id='']/RevenuePerMarketplace", "serviceRevenue overallRevenue", "100.00 70.00")
	})
}

func TestAChangeOfTimeZoneLeavesNoGapBetweenMonths(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	supplier := w.Supplier("supplier")
	w.SetClock("2026-04-06T00:00:00Z")
	w.Set("TIME_ZONE_ID", "America/New_York")
	w.SetClock("2026-05-07T00:00:00Z")
	want(t, export(t, supplier, ofSupplier, time.March, time.April), "//Period", "startDateIsoFormat endDateIsoFormat",
		"2026-03-01T00:00:00.000Z 2026-04-01T00:00:00.000Z", "2026-04-01T00:00:00.000Z 2026-05-01T04:00:00.000Z")
}

func TestAnExportHoldsOnlyTheCallersOwnStatements(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	ctx, shop, other := t.Context(), w.Shop("supplier"), w.Supplier("other")
	shop.Buyer("buyer").Subscribe("Our notes", shop.Offer("basic", souktest.Monthly("100")))
	w.SetClock("2026-04-06T00:00:00Z")

	idle := export(t, other, ofSupplier, time.March, time.March)
	want(t, idle, "/*/*", "organizationId", other.OrganizationID)
	want(t, idle, "//Currency", "id")
	want(t, export(t, w.Operator, ofSupplier, time.March, time.March), "/*/*", "organizationId", shop.Supplier.OrganizationID, other.OrganizationID)
	testenv.Equal(t, "an open month", len(testenv.Must(other.Billing.GetRevenueShareData(ctx, first(time.April), first(time.May), ofSupplier))(t)), 0)

	souktest.WantFault(t, testenv.ErrorOf(other.Billing.GetRevenueShareData(ctx, first(1), first(12), ofOwner)), "OperationNotPermitted")
	souktest.WantFault(t, testenv.ErrorOf(other.Billing.GetRevenueShareData(ctx, first(12), first(1), ofSupplier)), "Validation.INVALID_DATE_RANGE")
	souktest.WantSystemFault(t, testenv.ErrorOf(other.Billing.GetRevenueShareData(ctx, nil, first(12), ofSupplier)), "from and to are required")

	w.Set("REVENUE_SHARE_STRICT_SCHEMA", "false")
	want(t, testenv.Must(shop.Supplier.Billing.GetRevenueShareData(ctx, first(1), first(12), ofSupplier))(t), "//Subscription", "id", "Our notes")
}
