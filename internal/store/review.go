package store

import (
	"github.com/shopspring/decimal"

	"github.com/souk-project/souk/gen"
)

// Review is one user's judgement of a service.
type Review struct {
	Record
	// ServiceKey is a template.
	ServiceKey int64   `db:"service_key"`
	UserKey    int64   `db:"user_key"`
	Rating     int     `db:"rating"`
	Title      string  `db:"title"`
	Comment    string  `db:"comment"`
	ChangedAt  Instant `db:"changed_at"`
}

var reviews = newTable[Review]("reviews", gen.ClassEnumProductReview)

// Review finds a review by key.
func (tx *Tx) Review(key int64) (*Review, error) { return reviews.byKey(tx, key) }

// ReviewBy returns a user's review of a template, or nil.
func (tx *Tx) ReviewBy(userKey, templateKey int64) (*Review, error) {
	return Optional(reviews.find(tx, templateKey, `WHERE t.service_key = $1 AND t.user_key = $2`, templateKey, userKey))
}

// ReviewsOf lists a template's reviews, the last changed first.
func (tx *Tx) ReviewsOf(templateKey int64) ([]*Review, error) {
	return reviews.list(tx, `WHERE t.service_key = $1 ORDER BY t.changed_at DESC, t.key DESC`, templateKey)
}

// SaveReview creates or updates a review.
func (tx *Tx) SaveReview(r *Review) error { return reviews.save(tx, r) }

// DeleteReview deletes a review.
func (tx *Tx) DeleteReview(key int64) error { return reviews.delete(tx, key) }

// Rating sums up a service's reviews. The zero value is that of a service without any.
type Rating struct {
	Reviews int   `db:"reviews"`
	Stars   int64 `db:"stars"`
}

// Average returns the mean with two decimals, rounded half up, or 0.
func (r Rating) Average() decimal.Decimal {
	if r.Reviews == 0 {
		return decimal.Zero
	}
	return decimal.NewFromInt(r.Stars).DivRound(decimal.NewFromInt(int64(r.Reviews)), 2)
}

// Ratings returns the ratings of several templates with one query.
func (tx *Tx) Ratings(templateKeys []int64) (map[int64]Rating, error) {
	type row struct {
		ServiceKey int64 `db:"service_key"`
		Rating
	}
	rows, err := all[row](tx, `
		SELECT service_key, COUNT(*) AS reviews, SUM(rating) AS stars FROM reviews
		WHERE service_key`+tx.inKeys("$1")+` GROUP BY service_key`, List[int64](templateKeys))
	ratings := make(map[int64]Rating, len(rows))
	for _, r := range rows {
		ratings[r.ServiceKey] = r.Rating
	}
	return ratings, err
}

// UsesService reports whether a user's organization has a subscription to a
// template that has not ended or expired and, unless asAdmin, has the user assigned.
func (tx *Tx) UsesService(user *User, asAdmin bool, templateKey int64) (bool, error) {
	return tx.exists(`
		SELECT 1 FROM subscriptions s JOIN services bought ON bought.key = s.service_key
		WHERE s.customer_key = $1 AND bought.template_key = $2 AND s.status NOT IN ('DEACTIVATED', 'EXPIRED', 'INVALID')
			AND ($3 OR EXISTS (SELECT 1 FROM licenses WHERE subscription_key = s.key AND user_key = $4))`,
		user.OrganizationKey, templateKey, asAdmin, user.Key)
}
