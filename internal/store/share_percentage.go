package store

import "math"

// Payee is who gets a share of a service's revenue.
type Payee string

// The payees. A marketplace has percentages for the last three, a template for
// all but the owner, and a partner copy one for its partner.
const (
	OperatorPayee Payee = "OPERATOR"
	OwnerPayee    Payee = "MARKETPLACE_OWNER"
	BrokerPayee   Payee = "BROKER"
	ResellerPayee Payee = "RESELLER"
)

// ShareOf names a percentage. The subject is a marketplace or a service.
type ShareOf struct {
	SubjectKey int64 `db:"subject_key"`
	Payee      Payee `db:"payee"`
}

// Percentage is one state of a revenue share. The zero value is a share that was never set.
type Percentage struct {
	ShareOf
	// Version counts the changes.
	Version int `db:"version"`
	// Percent is nil while the share is not set.
	Percent *Amount `db:"percent"`
}

// OrZero returns the percentage, with 0 for one that is not set.
func (p Percentage) OrZero() Amount {
	if p.Percent == nil {
		return Amount{}
	}
	return *p.Percent
}

// Percentages returns the present percentages of several subjects.
func (tx *Tx) Percentages(subjectKeys ...int64) (map[ShareOf]Percentage, error) {
	return tx.PercentagesBefore(subjectKeys, math.MaxInt64)
}

// PercentagesBefore returns the percentages that were in force just before an instant.
func (tx *Tx) PercentagesBefore(subjectKeys []int64, end Instant) (map[ShareOf]Percentage, error) {
	rows, err := all[Percentage](tx, `
		SELECT subject_key, payee, version, percent FROM share_percentages
		WHERE subject_key`+tx.inKeys("$1")+` AND at < $2 ORDER BY version`, List[int64](subjectKeys), end)
	latest := make(map[ShareOf]Percentage, len(rows))
	for _, row := range rows {
		latest[row.ShareOf] = row
	}
	return latest, err
}

// SetPercentage changes a share from now on. Nil removes it.
func (tx *Tx) SetPercentage(subjectKey int64, payee Payee, percent *Amount) error {
	present, err := tx.Percentages(subjectKey)
	if err != nil {
		return err
	}
	old := present[ShareOf{subjectKey, payee}]
	if (old.Percent == nil) == (percent == nil) && (percent == nil || percent.Equal(old.Percent.Decimal)) {
		return nil
	}
	tx.noteChange(Updated, "share_percentages/"+string(payee), subjectKey)
	return tx.exec(`INSERT INTO share_percentages (subject_key, payee, version, at, percent) VALUES ($1, $2, $3, $4, $5)`,
		subjectKey, payee, old.Version+1, tx.now, percent)
}

// InheritOperatorShare gives a new template its supplier's operator share.
func (tx *Tx) InheritOperatorShare(template *Service) error {
	supplier, err := tx.Organization(template.SupplierKey)
	if err != nil {
		return err
	}
	return tx.SetPercentage(template.Key, OperatorPayee, &supplier.OperatorShare)
}

// DropPartnerShares removes a template's own broker and reseller percentages,
// so that its marketplace's count again. A partner copy keeps its percentage.
func (tx *Tx) DropPartnerShares(s *Service) error {
	if s.Kind != Template {
		return nil
	}
	if err := tx.SetPercentage(s.Key, BrokerPayee, nil); err != nil {
		return err
	}
	return tx.SetPercentage(s.Key, ResellerPayee, nil)
}
