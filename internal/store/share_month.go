package store

// ShareMonth is a calendar month. A bill belongs to it if its period ends after
// Start and no later than End.
type ShareMonth struct {
	// Name is written as 2026-03.
	Name  string  `db:"month"`
	Start Instant `db:"starts_at"`
	End   Instant `db:"ends_at"`
}

// ShareSource is what one line of revenue shares adds up.
type ShareSource struct {
	Currency       string `db:"currency"`
	MarketplaceKey int64  `db:"marketplace_key"`
	OfferKey       int64  `db:"offer_key"`
}

// MonthlyRevenue is what one price model earned on one bill.
type MonthlyRevenue struct {
	ShareSource
	TemplateKey int64  `db:"template_key"`
	SellerKey   int64  `db:"seller_key"`
	SupplierKey int64  `db:"supplier_key"`
	ServiceID   string `db:"service_id"`
	Offering    string `db:"offering"`
	Revenue     Amount `db:"revenue"`
}

// ShareLine is one service's part of a closed month.
type ShareLine struct {
	Key int64 `db:"key"`
	ShareSource
	// The three are the organizations in whose statements the line stands, or 0.
	SupplierKey int64 `db:"supplier_key"`
	PartnerKey  int64 `db:"partner_key"`
	OwnerKey    int64 `db:"owner_key"`
	// Figures is JSON.
	Figures string `db:"figures"`
}

// ShareStatement says that an organization has a statement for a closed month.
type ShareStatement struct {
	Kind            string `db:"kind"`
	OrganizationKey int64  `db:"organization_key"`
	// Party is the JSON of the organization when the month was closed.
	Party string `db:"party"`
}

// ShareSale is one price model on one bill of a closed month.
type ShareSale struct {
	BillKey         int64   `db:"bill_key"`
	SubscriptionKey int64   `db:"subscription_key"`
	SubscriptionID  string  `db:"subscription_id"`
	PeriodStart     Instant `db:"period_start"`
	PeriodEnd       Instant `db:"period_end"`
	CustomerKey     int64   `db:"customer_key"`
	CustomerID      string  `db:"customer_id"`
	CustomerName    string  `db:"customer_name"`
	Revenue         Amount  `db:"revenue"`
}

// ShareMonths lists the closed months, oldest first.
func (tx *Tx) ShareMonths() ([]ShareMonth, error) {
	return all[ShareMonth](tx, `SELECT month, starts_at, ends_at FROM share_months ORDER BY starts_at`)
}

// FirstPeriodEnd returns the earliest end of any billed period, or 0.
func (tx *Tx) FirstPeriodEnd() (Instant, error) {
	return one[Instant](tx, `SELECT COALESCE(MIN(period_end), 0) FROM bills`)
}

const monthlyRevenues = ` FROM bills b JOIN bill_revenues r ON r.bill_key = b.key WHERE b.period_end > $1 AND b.period_end <= $2 `

// MonthlySources returns one entry, without revenue, for each source of a month.
func (tx *Tx) MonthlySources(m ShareMonth) ([]MonthlyRevenue, error) {
	return all[MonthlyRevenue](tx, `
		SELECT b.currency, b.marketplace_key, r.offer_key, MIN(r.template_key) AS template_key, MIN(b.seller_key) AS seller_key,
			MIN(b.supplier_key) AS supplier_key, MIN(r.service_id) AS service_id, MIN(r.offering) AS offering`+monthlyRevenues+`
		GROUP BY r.offer_key, b.marketplace_key, b.currency ORDER BY r.offer_key, b.marketplace_key, b.currency`, m.Start, m.End)
}

// EachMonthlyRevenue streams the source and revenue of a month's sales.
func (tx *Tx) EachMonthlyRevenue(m ShareMonth, visit func(*MonthlyRevenue)) error {
	return stream(tx, visit, `SELECT b.currency, b.marketplace_key, r.offer_key, r.revenue`+monthlyRevenues, m.Start, m.End)
}

// CloseShareMonth stores a month with its lines, its statements and the sales of its bills.
func (tx *Tx) CloseShareMonth(m ShareMonth, lines []ShareLine, statements []ShareStatement) error {
	tx.noteChange(Created, "share_months/"+m.Name, 0)
	if err := tx.exec(`INSERT INTO share_months (month, starts_at, ends_at) VALUES ($1, $2, $3)`, m.Name, m.Start, m.End); err != nil {
		return err
	}
	for _, s := range statements {
		err := tx.exec(`INSERT INTO share_statements (month, kind, organization_key, party) VALUES ($1, $2, $3, $4)`, m.Name, s.Kind, s.OrganizationKey, s.Party)
		if err != nil {
			return err
		}
	}
	for _, l := range lines {
		err := tx.exec(`
			INSERT INTO share_lines (key, month, currency, marketplace_key, offer_key, supplier_key, partner_key, owner_key, figures)
			VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)`,
			l.Key, m.Name, l.Currency, l.MarketplaceKey, l.OfferKey, l.SupplierKey, l.PartnerKey, l.OwnerKey, l.Figures)
		if err != nil {
			return err
		}
	}
	// CROSS JOIN fixes SQLite's order, which would otherwise scan the bills once for each line.
	return tx.exec(`
		INSERT INTO share_sales (line_key, customer_key, bill_key, customer_id, customer_name, revenue)
		SELECT l.key, b.customer_key, b.key, COALESCE(o.id, ''), COALESCE(o.name, ''), r.revenue
		FROM bills b CROSS JOIN bill_revenues r CROSS JOIN share_lines l LEFT JOIN organizations o ON o.key = b.customer_key
		WHERE b.period_end > $1 AND b.period_end <= $2 AND r.bill_key = b.key
			AND l.month = $3 AND l.offer_key = r.offer_key AND l.marketplace_key = b.marketplace_key AND l.currency = b.currency`,
		m.Start, m.End, m.Name)
}

// ShareStatements lists a month's statements of one kind: one organization's or, with key 0, all.
func (tx *Tx) ShareStatements(month, kind string, organizationKey int64) ([]ShareStatement, error) {
	if err := tx.checkSeesAll(); err != nil {
		return nil, err
	}
	return all[ShareStatement](tx, `
		SELECT kind, organization_key, party FROM share_statements
		WHERE kind = $1 AND month = $2 AND CAST($3 AS BIGINT) IN (0, organization_key) ORDER BY organization_key`, kind, month, organizationKey)
}

// ShareLines lists the lines of a month in which an organization has any role or, with key 0, all.
func (tx *Tx) ShareLines(month string, organizationKey int64) ([]ShareLine, error) {
	if err := tx.checkSeesAll(); err != nil {
		return nil, err
	}
	return all[ShareLine](tx, `
		SELECT key, currency, marketplace_key, offer_key, supplier_key, partner_key, owner_key, figures FROM share_lines
		WHERE month = $1 AND CAST($2 AS BIGINT) IN (0, supplier_key, partner_key, owner_key) ORDER BY key`, month, organizationKey)
}

// EachShareSale streams the sales of some lines by customer and bill.
func (tx *Tx) EachShareSale(lineKeys []int64, visit func(*ShareSale)) error {
	return stream(tx, visit, `
		SELECT s.bill_key, b.subscription_key, b.subscription_id, b.period_start, b.period_end, s.customer_key, s.customer_id, s.customer_name, s.revenue
		FROM share_sales s JOIN bills b ON b.key = s.bill_key
		WHERE s.line_key`+tx.inKeys("$1")+` ORDER BY s.customer_key, s.bill_key`, List[int64](lineKeys))
}

// Shareholders lists the sellers and marketplace owners by key.
func (tx *Tx) Shareholders() ([]*Organization, error) {
	return organizations.list(tx, `
		WHERE t.roles LIKE '%"SUPPLIER"%' OR t.roles LIKE '%"BROKER"%' OR t.roles LIKE '%"RESELLER"%' OR t.roles LIKE '%"MARKETPLACE_OWNER"%'
		ORDER BY t.key`)
}
