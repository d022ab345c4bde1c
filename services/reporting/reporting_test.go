package reporting_test

import (
	"bytes"
	"encoding/csv"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/reporting"
	"github.com/souk-project/souk/services/view"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }

func fetch(t *testing.T, reader *souktest.User, query gen.ReportQuery) (*gen.ReportFile, error) {
	t.Helper()
	return gen.NewReportContentServiceClient(reader).GetReport(t.Context(), &query)
}

// cells returns some columns of a report's rows. Both are joined by "|".
func cells(t *testing.T, reader *souktest.User, query gen.ReportQuery, headings string) (rows []string) {
	t.Helper()
	query.Format = gen.ReportFormatCSV
	table := testenv.Must(csv.NewReader(bytes.NewReader(testenv.Must(fetch(t, reader, query))(t).Content)).ReadAll())(t)
	for _, row := range table[1:] {
		rows = append(rows, strings.Join(view.Each(strings.Split(headings, "|"), func(heading string) string {
			return row[slices.Index(table[0], heading)]
		}), "|"))
	}
	return rows
}

func TestReportsAreListedByTheOrganizationsRoles(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	names := func(reader *souktest.User, filter gen.ReportType) string {
		listed := testenv.Must(reader.Reports.GetAvailableReports(t.Context(), filter))(t)
		return strings.Join(view.Each(listed, func(r *gen.VOReport) string { return r.ReportName }), " ")
	}
	clerk := w.Colleague(w.Supplier("supplier"), "clerk")
	testenv.Equal(t, "a broker's", names(w.Broker("broker"), gen.ReportTypeAll), "Subscription Event Customer_BillingDetails Customer_PaymentPreview Broker_RevenueShare")
	testenv.Equal(t, "a reseller's", names(w.Reseller("reseller"), gen.ReportTypeNonCustomer), "Reseller_RevenueShare")
	testenv.Equal(t, "a supplier's", names(clerk, gen.ReportTypeNonCustomer),
		"Supplier_Product Supplier_Customer Supplier_Billing Supplier_PaymentResultStatus Supplier_BillingDetails Supplier_RevenueShare "+
			"Provider_Event Provider_Supplier Provider_Subscription Provider_Instance")
	testenv.Equal(t, "the operator's", names(w.Operator, gen.ReportTypeNonCustomer),
		"Supplier_Revenue ExternalServices Partner_RevenueShare Suppliers_RevenueShare "+
			"Supplier_BillingOfASupplier Supplier_BillingDetailsOfASupplier Supplier_CustomerOfASupplier Supplier_ProductOfASupplier")
	souktest.WantClientFault(t, testenv.ErrorOf(clerk.Reports.GetAvailableReports(t.Context(), "")), "filter")

	profile := testenv.Must(w.Operator.Identity.GetCurrentUserDetails(t.Context()))(t)
	profile.Locale, profile.EMail = "de", "operator@example.com"
	testenv.Must(w.Operator.Identity.UpdateUser(t.Context(), profile))(t)
	testenv.Equal(t, "a German label", testenv.Must(w.Operator.Reports.GetAvailableReports(t.Context(), gen.ReportTypeAll))(t)[1].LocalizedReportName, "Ereignisse")
	for _, name := range reporting.Names() {
		souktest.WantFault(t, testenv.ErrorOf(fetch(t, clerk, gen.ReportQuery{Name: name})), "OperationNotPermitted")
	}
}

func offerExternalService(t *testing.T, w *souktest.World) {
	t.Helper()
	shop := w.Shop("outsider")
	shop.Import("site", []byte(`<tns:TechnicalServices xmlns:tns="oscm.serviceprovisioning/1.9/TechnicalService.xsd">
		<tns:TechnicalService id="site" accessType="EXTERNAL" baseUrl="https://site.example">
			<LocalizedDescription locale="en">A web site</LocalizedDescription>
		</tns:TechnicalService></tns:TechnicalServices>`))
	testenv.Must(shop.Supplier.Catalog.CreateService(t.Context(), shop.Technical, &gen.VOService{ServiceID: "link"}, nil))(t)
}

func TestEveryReportShowsTheCallersDataAndNoOneElses(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		trade := w.Trade()
		offerExternalService(t, w)
		supplier, buyer, operator := trade.Supplier, trade.Direct.User, w.Operator
		rivals := map[*souktest.User]*souktest.User{supplier: w.Supplier("rival"), trade.Broker: w.Broker("rival-broker"), trade.Reseller: w.Reseller("rival-reseller")}
		rivals[buyer] = rivals[supplier]
		w.SetClock("2026-05-06T00:00:00Z")

		type expectation struct {
			reader   *souktest.User
			headings string
			rows     []string
		}
		expected := map[string]expectation{
			"Subscription":            {buyer, "Subscription|Service|Seller|Status|Activated", []string{"direct-notes|basic|supplier|ACTIVE|2026-04-01 00:00"}},
			"Event":                   {buyer, "Subscription|Event|Actor|Count", []string{"direct-notes|EXPORT|clerk|3"}},
			"Customer_BillingDetails": {buyer, "Item|Amount", []string{"RECURRING_FEE|300.00", "DISCOUNT|-30.00", "VAT|51.30"}},
			"Customer_PaymentPreview": {buyer, "From|Item|Amount", []string{"2026-05-01 00:00|RECURRING_FEE|300.00", "2026-05-01 00:00|DISCOUNT|-30.00", "2026-05-01 00:00|VAT|51.30"}},

			"Supplier_Product":             {supplier, "Service|Status|Subscriptions|Per subscription", []string{"basic|ACTIVE|1|300.00", "pro|ACTIVE|2|600.00"}},
			"Supplier_Customer":            {supplier, "Subscription|Seller|Status", []string{"||", "direct-notes|supplier|ACTIVE", "brokered-notes|broker|SUSPENDED"}},
			"Supplier_Billing":             {supplier, "Customer|Net|VAT|Gross", []string{"direct|270.00|51.30|321.30", "brokered|300.00|57.00|357.00"}},
			"Supplier_PaymentResultStatus": {supplier, "Customer|Payment type|Credited|Due", []string{"direct|INVOICE|0.00|321.30", "brokered|INVOICE|0.00|357.00"}},
			"Supplier_BillingDetails": {supplier, "Customer|Service|Amount", []string{
				"direct|basic|300.00", "direct||-30.00", "direct||51.30", "brokered|basic|100.00", "brokered|pro|200.00", "brokered||57.00",
			}},
			"Supplier_RevenueShare": {supplier, "Month|Service|Partner|Supplier's share", []string{
				"2026-04|basic||202.50", "2026-04|basic|broker|66.00", "2026-04|basic|reseller|55.00", "2026-04|pro|broker|132.00", "2026-04|pro|reseller|165.00",
			}},

			"Provider_Event":        {supplier, "Technical service|Service|Event|Count", []string{"notes|basic|EXPORT|3"}},
			"Provider_Supplier":     {supplier, "Supplier|Technical service|Service", []string{"supplier|notes|basic", "supplier|notes|pro"}},
			"Provider_Subscription": {supplier, "Service|Status|Subscriptions", []string{"basic|ACTIVE|1", "pro|ACTIVE|1", "pro|SUSPENDED|1"}},
			"Provider_Instance":     {supplier, "Customer|Parameters", []string{"direct|STORAGE=25", "brokered|STORAGE=100", "resold|STORAGE=100"}},

			"Broker_RevenueShare":   {trade.Broker, "Service|Percent|Partner's share", []string{"basic|9.00|9.00", "pro|9.00|18.00"}},
			"Reseller_RevenueShare": {trade.Reseller, "Service|Partner's share|Purchase price", []string{"basic|20.00|80.00", "pro|60.00|240.00"}},

			"Supplier_Revenue":     {operator, "Month|Supplier|Revenue", []string{"2026-04|supplier|970.00"}},
			"ExternalServices":     {operator, "Supplier|Service|URL", []string{"outsider|link|https://site.example"}},
			"Partner_RevenueShare": {operator, "Partner|Partner's share", []string{"broker|9.00", "broker|18.00", "reseller|20.00", "reseller|60.00"}},
		}
		for wide, own := range map[string]string{
			"Suppliers_RevenueShare": "Supplier_RevenueShare", "Supplier_BillingOfASupplier": "Supplier_Billing", "Supplier_ProductOfASupplier": "Supplier_Product",
			"Supplier_BillingDetailsOfASupplier": "Supplier_BillingDetails", "Supplier_CustomerOfASupplier": "Supplier_Customer",
		} {
			expected[wide] = expectation{operator, expected[own].headings, expected[own].rows}
		}

		testenv.Equal(t, "the number of reports", len(reporting.Names()), 24)
		for _, name := range reporting.Names() {
			e, query := expected[name], gen.ReportQuery{Name: name}
			if strings.HasSuffix(name, "OfASupplier") {
				query.SupplierID = supplier.OrganizationID
			}
			testenv.Equal(t, name, cells(t, e.reader, query, e.headings), e.rows)
			last := strings.Split(e.rows[len(e.rows)-1], "|")
			testenv.Contains(t, string(testenv.Must(fetch(t, e.reader, query))(t).Content), "<table>", ">"+last[len(last)-1]+"</td>")

			switch {
			case e.reader == operator:
				souktest.WantFault(t, testenv.ErrorOf(fetch(t, supplier, query)), "OperationNotPermitted")
			case name == "Supplier_Customer":
				testenv.Equal(t, "a rival's customers", cells(t, rivals[e.reader], query, "Customer"), []string{"rival"})
			default:
				testenv.Equal(t, "a rival's "+name, cells(t, rivals[e.reader], query, e.headings), nil)
			}
		}
		checkSelections(t, trade)
	})
}

func checkSelections(t *testing.T, trade *souktest.Trade) {
	t.Helper()
	rows := func(name, from, to string) int {
		file := testenv.Must(fetch(t, trade.Supplier, gen.ReportQuery{Name: name, From: from, To: to, Format: gen.ReportFormatCSV}))(t)
		return bytes.Count(file.Content, []byte("\n")) - 1
	}
	testenv.Equal(t, "the bills of April, of May and up to 29 April",
		[]int{rows("Supplier_Billing", "2026-04-01", "2026-04-30"), rows("Supplier_Billing", "2026-05-01", ""), rows("Supplier_Billing", "", "2026-04-29")}, []int{2, 0, 0})
	testenv.Equal(t, "the events on, before and after their day",
		[]int{rows("Provider_Event", "2026-04-11", "2026-04-11"), rows("Provider_Event", "", "2026-04-10"), rows("Provider_Event", "2026-04-12", "")}, []int{1, 0, 0})
	testenv.Equal(t, "the shares from May on", rows("Supplier_RevenueShare", "2026-05-01", ""), 0)

	key := testenv.Must(strconv.ParseInt(cells(t, trade.Resold.User, gen.ReportQuery{Name: "Customer_BillingDetails"}, "Bill")[0], 10, 64))(t)
	one := gen.ReportQuery{Name: "Customer_BillingDetails", BillKey: &key}
	testenv.Contains(t, string(testenv.Must(fetch(t, trade.Resold.User, one))(t).Content), "<tfoot>", ">400.00<")
	souktest.WantFault(t, testenv.ErrorOf(fetch(t, trade.Direct.User, one)), "ObjectNotFound")
	one.Name = "Supplier_BillingDetails"
	souktest.WantFault(t, testenv.ErrorOf(fetch(t, trade.Supplier, one)), "ObjectNotFound")
}

func TestABadQueryNamesItsCause(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	supplier := w.Supplier("supplier")
	ask := func(reader *souktest.User, query gen.ReportQuery) error {
		return testenv.ErrorOf(fetch(t, reader, query))
	}
	souktest.WantFault(t, ask(supplier, gen.ReportQuery{Name: "Horoscope"}), "ObjectNotFound.REPORT", "Horoscope")
	souktest.WantInvalid(t, ask(supplier, gen.ReportQuery{Name: "Event", To: "31.3.2026"}), gen.ReasonEnumInvalidDateRange, "to")
	souktest.WantInvalid(t, ask(supplier, gen.ReportQuery{Name: "Event", From: "2026-03-02", To: "2026-03-01"}), gen.ReasonEnumInvalidDateRange, "from")
	souktest.WantInvalid(t, ask(supplier, gen.ReportQuery{Name: "Supplier_Billing", SupplierID: "other"}), gen.ReasonEnumInvalidReference, "supplierId")
	souktest.WantInvalid(t, ask(w.Operator, gen.ReportQuery{Name: "Supplier_ProductOfASupplier"}), gen.ReasonEnumRequired, "supplierId")
	souktest.WantInvalid(t, ask(w.Operator, gen.ReportQuery{Name: "Supplier_ProductOfASupplier", SupplierID: w.Operator.OrganizationID}), gen.ReasonEnumInvalidReference, "supplierId")
	souktest.WantFault(t, ask(w.Colleague(supplier, "manager", auth.SubscriptionManager), gen.ReportQuery{Name: "Subscription"}), "OperationNotPermitted")
}

func TestUsersTextStaysTextAndPasswordsStayHidden(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	shop := w.Shop("supplier")
	file := bytes.Replace(souktest.TechnicalFile("vault", shop.Application.URL, "", ""), []byte("<Event "), []byte(`
		<ParameterDefinition id="SECRET" valueType="PWD"><LocalizedDescription locale="en">A secret</LocalizedDescription></ParameterDefinition><Event `), 1)
	shop.Import("vault", file)
	service, buyer := shop.Offer("basic", souktest.Free(), shop.Parameter("SECRET", "open sesame")), shop.Buyer("buyer")
	sent := &gen.VOSubscription{SubscriptionID: "notes", PurchaseOrderNumber: `=1+1<b>`}
	testenv.Must(buyer.Subscriptions.SubscribeToService(t.Context(), sent, service, nil, nil, nil, nil))(t)

	testenv.Equal(t, "the cell", cells(t, buyer.User, gen.ReportQuery{Name: "subscription"}, "Order number"), []string{"'=1+1<b>"})
	page := testenv.Must(fetch(t, buyer.User, gen.ReportQuery{Name: "Subscription", Locale: "ja"}))(t)
	testenv.Contains(t, string(page.Content), `lang="ja"`, "注文番号", "1&lt;b&gt;")
	testenv.Contains(t, cells(t, shop.Supplier, gen.ReportQuery{Name: "Provider_Instance"}, "Parameters")[0], "SECRET=********")
}
