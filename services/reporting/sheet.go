package reporting

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/settings"
	"github.com/souk-project/souk/services/validate"
)

// sheet is one report: what it is about, and the table that it fills.
type sheet struct {
	report *report
	query  *gen.ReportQuery
	locale string
	zone   *time.Location
	made   store.Instant
	// subject is the caller's organization, or the supplier that the operator has named.
	subject *store.Organization
	// from and until span the days asked for, without until.
	from, until store.Instant

	columns []column
	rows    [][]string
}

func newSheet(tx *store.Tx, r *report, query *gen.ReportQuery, locale string) (s *sheet, err error) {
	s = &sheet{report: r, query: query, locale: locale, made: tx.Now(), subject: auth.From(tx.Context()).Org, until: math.MaxInt64}
	if err := refuseUnread(r, query); err != nil {
		return nil, err
	}
	if s.zone, err = settings.TimeZone.Get(tx); err != nil {
		return nil, err
	}
	if err := validate.First(s.readDay("from", query.From, 0, &s.from), s.readDay("to", query.To, 1, &s.until)); err != nil {
		return nil, err
	}
	if s.from >= s.until {
		return nil, fault.Invalid(gen.ReasonEnumInvalidDateRange, "from", "lies after to")
	}
	if r.inputs&oneSupplier != 0 {
		s.subject, err = findSupplier(tx, query.SupplierID)
	}
	return s, err
}

// refuseUnread keeps a report from looking narrower than it is.
func refuseUnread(r *report, query *gen.ReportQuery) error {
	var sent inputs
	if query.From != "" || query.To != "" {
		sent |= days
	}
	if query.BillKey != nil {
		sent |= oneBill
	}
	if query.SupplierID != "" {
		sent |= oneSupplier
	}
	if unread := (sent &^ r.inputs).names(); len(unread) > 0 {
		return fault.Invalid(gen.ReasonEnumInvalidReference, strings.Join(unread, " or "), "does not apply to the report "+r.name)
	}
	return nil
}

func (s *sheet) readDay(member, text string, daysLater int, into *store.Instant) error {
	if text == "" {
		return nil
	}
	day, err := time.Parse(time.DateOnly, text)
	if err != nil {
		return fault.Invalid(gen.ReasonEnumInvalidDateRange, member, fmt.Sprintf("%q is not a day such as 2026-03-01", text), text)
	}
	*into = store.At(time.Date(day.Year(), day.Month(), day.Day()+daysLater, 0, 0, 0, 0, s.zone))
	return nil
}

func findSupplier(tx *store.Tx, id string) (*store.Organization, error) {
	if err := validate.Required("supplierId", id); err != nil {
		return nil, err
	}
	found, err := tx.OrganizationByID(id)
	if err == nil && !found.Roles.Has(gen.OrganizationRoleTypeSupplier) {
		return nil, fault.Invalid(gen.ReasonEnumInvalidReference, "supplierId", fmt.Sprintf("%q is no supplier", id), id)
	}
	return found, err
}

func (s *sheet) head(columns ...column) { s.columns = columns }

func (s *sheet) row(cells ...string) { s.rows = append(s.rows, cells) }

func (s *sheet) time(at store.Instant) string {
	if at == 0 {
		return ""
	}
	return at.Time().In(s.zone).Format("2006-01-02 15:04")
}

func money(value decimal.Decimal) string { return value.StringFixed(2) }

func count(n int64) string { return strconv.FormatInt(n, 10) }

// plainID drops the mark by which a deleted object has freed its ID.
func plainID(id string) string {
	plain, _, _ := strings.Cut(id, "#")
	return plain
}
