package shares_test

import (
	"testing"

	"github.com/souk-project/souk/billing/shares"
)

// The figures in this file are those of appendix B of OSCM's Developer's Guide.

const parts = "serviceRevenue marketplaceRevenue operatorRevenue brokerRevenue resellerRevenue amountForSupplier"

func TestGuideBrokerGetsItsPercentageOfEachService(t *testing.T) {
	var m month
	m.sell(shares.Brokered, "0 0 10", "50", "150")
	m.sell(shares.Brokered, "0 0 10", "0.50")
	m.sell(shares.Brokered, "0 0 10", "800").Supplier = party("supplier", 2)
	document := m.valid(t, shares.ForBroker)

	want(t, document, "/*/*/Period", "startDate startDateIsoFormat endDate endDateIsoFormat",
		"1346450400000 2012-08-31T22:00:00.000Z 1349042400000 2012-09-30T22:00:00.000Z")
	want(t, document, "//Service[@key='1']/ServiceRevenue", "totalAmount brokerRevenueSharePercentage brokerRevenue", "200.00 10.00 20.00")
	want(t, document, "//ServiceCustomerRevenue[@customerId='customer1']", "totalAmount brokerRevenueSharePercentage brokerRevenue", "50.00 10.00 5.00")
	want(t, document, "//BrokerRevenuePerSupplier", "totalAmount amount", "200.50 20.05", "800.00 80.00")
	want(t, document, "//BrokerRevenue", "totalAmount amount", "1000.50 100.05")
}

func TestGuideResellerOwesTheRevenueLessItsShare(t *testing.T) {
	var m month
	m.sell(shares.Resold, "0 0 20", "200.50")
	m.sell(shares.Resold, "0 0 20", "600", "200").Supplier = party("supplier", 2)
	document := m.valid(t, shares.ForReseller)
	want(t, document, "//Subscription", "billingKey revenue", "1 200.50", "2 600.00", "3 200.00")
	want(t, document, "//ResellerRevenuePerSupplier", "totalAmount amount purchasePrice", "200.50 40.10 160.40", "800.00 160.00 640.00")
	want(t, document, "//ResellerRevenue", "totalAmount amount purchasePrice", "1000.50 200.10 800.40")

	m = month{}
	m.sell(shares.Resold, "0 0 10", "50", "150")
	document = m.valid(t, shares.ForReseller)
	want(t, document, "//ServiceRevenue", "totalAmount resellerRevenueSharePercentage resellerRevenue", "200.00 10.00 20.00")
	want(t, document, "//ServiceCustomerRevenue[1]", "totalAmount resellerRevenue purchasePrice", "50.00 5.00 45.00")
}

func TestGuideOwnerSeesEveryShareOfEachService(t *testing.T) {
	var m month
	m.sell(shares.Direct, "15 10", "500")
	m.sell(shares.Brokered, "21 5 9", "4000")
	m.sell(shares.Resold, "16 5 20", "3000")
	document := m.valid(t, shares.ForMarketplaceOwner)

	want(t, document, "//Service", "model templateKey", "DIRECT -", "BROKER 102", "RESELLER 103")
	want(t, document, "//RevenueShareDetails", parts,
		"500.00 75.00 50.00 - - 375.00", "4000.00 840.00 200.00 360.00 - 2600.00", "3000.00 480.00 150.00 - 600.00 1770.00")
	want(t, document, "//RevenueShareDetails",
		"marketplaceRevenueSharePercentage operatorRevenueSharePercentage brokerRevenueSharePercentage resellerRevenueSharePercentage",
		"15.00 10.00 - -", "21.00 5.00 9.00 -", "16.00 5.00 - 20.00")
	want(t, document, "//RevenuesPerMarketplace/*/Organization", "identifier amount totalAmount marketplaceRevenue",
		"broker2 360.00 4000.00 840.00", "reseller3 600.00 3000.00 480.00", "supplier1 4745.00 500.00 75.00")
}

func TestGuideOwnerSeesTotalsByOrganization(t *testing.T) {
	var m month
	m.sell(shares.Brokered, "20 0 25", "400")
	m.sell(shares.Brokered, "20 0 25", "600")
	m.sell(shares.Resold, "20 0 30", "800")
	m.sell(shares.Resold, "20 0 30", "1200")
	listed, folded := m.write(t, shares.ForMarketplaceOwner, shares.AsGuide), m.valid(t, shares.ForMarketplaceOwner)

	const amounts = "amount marketplaceRevenue totalAmount"
	for _, totals := range []string{"//RevenuesPerMarketplace", "//RevenuesOverAllMarketplaces"} {
		for _, document := range [][]byte{listed, folded} {
			want(t, document, totals+"/Brokers", amounts, "250.00 200.00 1000.00")
			want(t, document, totals+"/Resellers", amounts, "600.00 400.00 2000.00")
			want(t, document, totals+"/MarketplaceOwner", "amount", "600.00")
		}
		want(t, listed, totals+"/Brokers/Organization", amounts, "100.00 80.00 400.00", "150.00 120.00 600.00")
		want(t, listed, totals+"/Resellers/Organization", amounts, "240.00 160.00 800.00", "360.00 240.00 1200.00")
		want(t, folded, totals+"/Brokers/Organization", "name "+amounts, "2 organizations 250.00 200.00 1000.00")
	}
}

func TestGuideSupplierKeepsWhatIsLeft(t *testing.T) {
	var m month
	m.sell(shares.Direct, "15 10", "500")
	m.sell(shares.Brokered, "21 10 9", "300", "3700")
	m.sell(shares.Resold, "16 10 20", "3000")
	document := m.valid(t, shares.ForSupplier)
	want(t, document, "//RevenueShareDetails", parts,
		"500.00 75.00 50.00 - - 375.00", "4000.00 840.00 400.00 360.00 - 2400.00", "3000.00 480.00 300.00 - 600.00 1620.00")
	want(t, document, "//CustomerRevenueShareDetails[@customerId='customer2']", parts, "300.00 63.00 30.00 27.00 - 180.00")
	want(t, document, "//Subscription", "revenue", "500.00", "300.00", "3700.00")
	want(t, document, "//SubscriptionsRevenue", "amount", "3000.00")

	// For the first of these the guide prints a remainder of 223.54, which does not add up.
	m = month{}
	m.sell(shares.Direct, "10 10", "316.92")
	m.sell(shares.Resold, "16 10 50", "500")
	want(t, m.valid(t, shares.ForSupplier), "//CustomerRevenueShareDetails", parts, "316.92 31.69 31.69 - - 253.54", "500.00 80.00 50.00 - 250.00 120.00")
}

func TestGuideSupplierSeesTotalsByMarketplaceAndModel(t *testing.T) {
	var m month
	m.sell(shares.Brokered, "10 11 25", "80905")
	want(t, m.valid(t, shares.ForSupplier), "//RevenuePerMarketplace",
		"serviceRevenue marketplaceRevenue resellerRevenue brokerRevenue operatorRevenue overallRevenue", "80905.00 8090.50 0.00 20226.25 8899.55 43688.70")

	m = month{}
	m.sell(shares.Direct, "12.5 4.1667", "600")
	m.sell(shares.Brokered, "10.7143 14.2857 3.5714", "700")
	m.sell(shares.Resold, "11.5385 7.6923 3.8462", "650")
	document := m.valid(t, shares.ForSupplier)
	want(t, document, "//SupplierRevenue", "amount", "1500.00")
	want(t, document, "//SupplierRevenue/*", "serviceRevenue marketplaceRevenue operatorRevenue brokerRevenue resellerRevenue overallRevenue",
		"600.00 75.00 25.00 - - -", "700.00 75.00 100.00 25.00 - -", "650.00 75.00 50.00 - 25.00 500.00")
}
