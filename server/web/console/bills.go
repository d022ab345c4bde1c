package console

import (
	"encoding/xml"
	"fmt"
	"slices"
	"time"

	"github.com/souk-project/souk/billing"
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/server/web"
	"github.com/souk-project/souk/services/auth"
)

// mostBills bounds what one page adds up. The CSV export has no bound.
const mostBills = 10_000

// billView is a tab of the bills page.
type billView struct {
	View         gen.BillView
	Title, Chart string
}

// billViews are the tabs that are worth showing, widest first. The service decides what each holds.
func billViews(caller *auth.Caller) (views []billView) {
	if may(caller, "BillService.startBillingRun") {
		views = append(views, billView{gen.BillViewAll, "All", "Billed on the platform"})
	}
	if may(caller, "BillingService.getCustomerBillingData") {
		views = append(views, billView{gen.BillViewCharged, "Issued", "Revenue"})
	}
	if caller.Has(auth.Admin) || len(views) == 0 {
		views = append(views, billView{gen.BillViewReceived, "Received", "Spending"})
	}
	return views
}

// calendar names days in the billing time zone.
type calendar struct{ Zone *time.Location }

func calendarOf(statement *gen.BillStatement) (calendar, error) {
	zone, err := time.LoadLocation(statement.TimeZone)
	return calendar{zone}, err
}

// Day writes the day of an instant.
func (c calendar) Day(at time.Time) string { return at.In(c.Zone).Format("2 Jan 2006") }

// Days writes the days that a stretch of time touches.
func (c calendar) Days(from, until time.Time) string {
	first, last := from.In(c.Zone), until.Add(-time.Millisecond).In(c.Zone)
	switch {
	case !last.After(first) || c.Day(first) == c.Day(last):
		return c.Day(first)
	case first.Year() != last.Year():
		return c.Day(first) + " – " + c.Day(last)
	}
	return first.Format("2 Jan") + " – " + c.Day(last)
}

type billsData struct {
	list[*gen.BillSummary]
	calendar
	Views        []billView
	Current      billView
	From, Export string
	Charts       []*chart
	Incomplete   bool
}

// billQuery reads the filter. Without one it selects the last year.
func (c console) billQuery(r *web.Request) (query *gen.BillQuery, err error) {
	query = &gen.BillQuery{View: billViews(r.Caller)[0].View}
	if view := gen.BillView(r.FormValue("view")); view.Valid() {
		query.View = view
	}
	if customer := r.FormValue("customer"); customer != "" {
		query.CustomerIDs = []string{customer}
	}
	if query.From, query.To, err = dayRange(r); !r.Form.Has("from") {
		year, month, _ := c.env.Clock.Now().UTC().Date()
		query.From = new(time.Date(year-1, month, 1, 0, 0, 0, 0, time.UTC))
	}
	return query, err
}

func (c console) bills(r *web.Request) (page, error) {
	data, err := c.readBills(r)
	return page{"bills", "Bills", data}, err
}

func (c console) readBills(r *web.Request) (data billsData, err error) {
	query, err := c.billQuery(r)
	if err != nil {
		return data, err
	}
	client := gen.NewBillServiceClient(r.Services())
	var bills []*gen.BillSummary
	for more := true; more && len(bills) < mostBills; {
		part, err := client.GetBills(r.Context(), query)
		if err != nil {
			return data, err
		}
		bills, query.After, more = append(bills, part.Bills...), part.Next, part.Next != ""
	}
	slices.Reverse(bills)
	data = billsData{list: pageOf(r, bills), Views: billViews(r.Caller), Incomplete: query.After != ""}
	data.Export = linkWith(r, home+"/bills.csv", "view", string(query.View))
	for _, view := range data.Views {
		if view.View == query.View {
			data.Current = view
		}
	}
	if query.From != nil {
		data.From = query.From.Format(time.DateOnly)
	}
	if len(bills) == 0 {
		return data, nil
	}
	if !data.Incomplete {
		data.Charts = billCharts(data.Current.Chart, bills)
	}
	newest, err := client.GetBill(r.Context(), bills[0].Key) // Only a whole bill names the time zone.
	if err == nil {
		data.calendar, err = calendarOf(newest)
	}
	return data, err
}

func (c console) exportBills(r *web.Request) error {
	query, err := c.billQuery(r)
	if err != nil {
		return err
	}
	return download(r, "bills.csv", csvType, func() ([]byte, bool, error) {
		part, err := gen.NewBillServiceClient(r.Services()).ExportBills(r.Context(), query, gen.BillFormatCSV)
		if err != nil {
			return nil, false, err
		}
		query.After = part.Next
		return part.Data, part.Next != "", nil
	})
}

// statement is a bill or a preview, ready for its table of lines.
type statement struct {
	*gen.BillStatement
	calendar
	Charges []*gen.BillLine
	VAT     *gen.BillLine
	Due     gen.Decimal
}

func newStatement(bill *gen.BillStatement) (s *statement, err error) {
	s = &statement{BillStatement: bill, Due: bill.Bill.Gross.Sub(bill.Bill.Credited)}
	for _, line := range bill.Lines {
		if billing.LineKind(line.Kind) == billing.VATLine {
			s.VAT = line
		} else {
			s.Charges = append(s.Charges, line)
		}
	}
	s.calendar, err = calendarOf(bill)
	return s, err
}

var lineTitles = map[billing.LineKind]string{
	billing.OneTimeLine: "One-time fee", billing.RoleLine: "Users with the role", billing.EventLine: "Usage", billing.LateEventLine: "Late usage",
}

func lineTitle(line *gen.BillLine) string {
	if title, special := lineTitles[billing.LineKind(line.Kind)]; special {
		return title
	}
	return web.Words(line.Kind)
}

// addressing is what a bill's XML says of its recipient at the time of the run.
type addressing struct {
	Recipient struct{ Name, Address, Email, Paymenttype string } `xml:"BillingDetails>OrganizationDetails"`
	Orders    []struct {
		Number string `xml:"purchaseOrderNumber,attr"`
	} `xml:"BillingDetails>Subscriptions>Subscription"`
}

type invoiceData struct {
	*statement
	addressing
	Seller *gen.VOOrganization
}

func invoice(r *web.Request) (page, error) {
	bill, err := gen.NewBillServiceClient(r.Services()).GetBill(r.Context(), r.Key("key"))
	if err != nil {
		return page{}, err
	}
	var data invoiceData
	if err := xml.Unmarshal(bill.Document, &data.addressing); err != nil {
		return page{}, err
	}
	data.Seller, err = gen.NewAccountServiceClient(r.Services()).GetSeller(r.Context(), bill.Bill.ChargerID, "")
	if fault.IsNotFound(err) { // It has stopped selling.
		data.Seller = &gen.VOOrganization{Name: bill.Bill.ChargerName}
	} else if err != nil {
		return page{}, err
	}
	data.statement, err = newStatement(bill)
	return page{"invoice", fmt.Sprint("Invoice ", bill.Bill.Key), data}, err
}

func exportBill(r *web.Request) error {
	bill, err := gen.NewBillServiceClient(r.Services()).GetBill(r.Context(), r.Key("key"))
	if err != nil {
		return err
	}
	return download(r, fmt.Sprintf("bill-%d.xml", bill.Bill.Key), xmlType, whole(bill.Document, nil))
}
