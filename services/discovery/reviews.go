package discovery

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/mails"
	"github.com/souk-project/souk/services/validate"
)

const (
	maxComment = 2000
	maxRating  = 5
)

type reviewRemoved struct{ Service, Reason string }

func (reviewRemoved) Template() string { return "review_removed_by_marketplace_admin" }

func (s *service) WriteReview(ctx context.Context, sent *gen.VOServiceReview) (*gen.VOServiceReview, error) {
	caller := auth.From(ctx)
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.VOServiceReview, error) {
		review, err := revised(tx, sent)
		if err != nil {
			return nil, err
		}
		template, err := templateOf(tx, sent.ProductKey)
		switch {
		case err != nil:
		case review.Key == 0:
			review.ServiceKey, review.UserKey = template.Key, caller.User.Key
			err = checkFirstReview(tx, caller, template)
		case review.UserKey != caller.User.Key:
			err = fault.Denied("only its author can change review %d", review.Key)
		}
		if err != nil {
			return nil, err
		}
		if err := tx.SaveReview(review); err != nil {
			return nil, err
		}
		return showReview(review, caller.User), nil
	})
}

// revised returns the stored review, or a new one, with the rating and texts that were sent.
func revised(tx *store.Tx, sent *gen.VOServiceReview) (review *store.Review, err error) {
	review = new(store.Review)
	if sent.Key != 0 {
		if review, err = tx.Review(sent.Key); err != nil {
			return nil, err
		}
	}
	review.Title, review.Comment = strings.TrimSpace(sent.Title), strings.TrimSpace(sent.Comment)
	review.Rating, review.ChangedAt = sent.Rating, tx.Now()
	err = validate.First(validate.Text("title", review.Title, validate.MaxName), validate.Text("comment", review.Comment, maxComment), checkRating(sent.Rating))
	if err != nil || sent.Key == 0 {
		return review, err
	}
	return review, review.CheckVersion(fmt.Sprintf("review %d", review.Key), sent.Key, sent.Version)
}

func checkRating(rating int) error {
	switch {
	case rating == 0:
		return fault.Invalid(gen.ReasonEnumRatingRequired, "rating", "is required")
	case rating < 1 || rating > maxRating:
		return fault.Invalid(gen.ReasonEnumValueNotInRange, "rating", fmt.Sprintf("must lie between 1 and %d", maxRating),
			strconv.Itoa(rating), "1", strconv.Itoa(maxRating))
	}
	return nil
}

// templateOf finds the service on which the reviews of a service or copy hang.
func templateOf(tx *store.Tx, serviceKey int64) (*store.Service, error) {
	found, err := tx.Service(serviceKey)
	if err != nil || found.Kind == store.Template {
		return found, err
	}
	return tx.Service(found.OriginKey())
}

func checkFirstReview(tx *store.Tx, caller *auth.Caller, template *store.Service) error {
	allowed, err := mayReview(tx, caller, template)
	if err != nil {
		return err
	}
	if !allowed {
		return fault.Denied("only users of a subscription to service %d, and their administrators, can review it", template.Key)
	}
	existing, err := tx.ReviewBy(caller.User.Key, template.Key)
	if existing != nil {
		return fault.Duplicate(gen.ClassEnumProductReview, strconv.FormatInt(existing.Key, 10))
	}
	return err
}

// mayReview lets anyone review an external service, to which nobody can subscribe.
func mayReview(tx *store.Tx, caller *auth.Caller, template *store.Service) (bool, error) {
	technical, err := tx.TechnicalService(template.TechnicalServiceKey)
	if err != nil || technical.AccessType == gen.ServiceAccessTypeExternal {
		return err == nil, err
	}
	return tx.UsesService(caller.User, caller.Has(auth.Admin), template.Key)
}

func (s *service) DeleteReview(ctx context.Context, sent *gen.VOServiceReview) error {
	caller := auth.From(ctx)
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		review, author, err := reviewWithAuthor(tx, sent.Key)
		if err != nil {
			return err
		}
		if author.Key != caller.User.Key && (author.OrganizationKey != caller.Org.Key || !caller.Has(auth.Admin)) {
			return fault.Denied("only its author and the author's administrators can delete review %d", review.Key)
		}
		return tx.DeleteReview(review.Key)
	})
}

func (s *service) DeleteReviewByMarketplaceOwner(ctx context.Context, sent *gen.VOServiceReview, reason string) error {
	if err := validate.NotBlank("reason", reason); err != nil {
		return err
	}
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		review, author, err := reviewWithAuthor(tx, sent.Key)
		if err != nil {
			return err
		}
		template, err := tx.Service(review.ServiceKey)
		if err != nil {
			return err
		}
		m, err := store.Optional(tx.Marketplace(template.MarketplaceKey))
		if err != nil {
			return err
		}
		if m == nil || !auth.From(ctx).OwnsMarketplace(m) {
			return fault.Denied("review %d is not about a service on one of your marketplaces", review.Key)
		}
		if err := tx.DeleteReview(review.Key); err != nil {
			return err
		}
		return s.env.Mail.Send(tx, m.Key, reviewRemoved{displayName(template, author.Locale), reason}, mails.To(author))
	})
}

func reviewWithAuthor(tx *store.Tx, key int64) (*store.Review, *store.User, error) {
	review, err := tx.Review(key)
	if err != nil {
		return nil, nil, err
	}
	author, err := tx.User(review.UserKey)
	return review, author, err
}

func (s *service) GetServiceFeedback(ctx context.Context, serviceKey int64) (*gen.VOServiceFeedback, error) {
	caller := auth.From(ctx)
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (*gen.VOServiceFeedback, error) {
		template, err := templateOf(tx, serviceKey)
		if err != nil {
			return nil, err
		}
		reviews, err := tx.ReviewsOf(template.Key)
		if err != nil {
			return nil, err
		}
		authors, err := tx.Users(store.Keys(reviews, func(r *store.Review) int64 { return r.UserKey }))
		if err != nil {
			return nil, err
		}
		allowed, err := mayReview(tx, caller, template)
		feedback := &gen.VOServiceFeedback{ServiceKey: serviceKey, AllowedToWriteReview: allowed || authors[caller.User.Key] != nil}
		rating := store.Rating{Reviews: len(reviews)}
		for _, review := range reviews {
			rating.Stars += int64(review.Rating)
			feedback.Reviews = append(feedback.Reviews, showReview(review, authors[review.UserKey]))
		}
		feedback.AverageRating = new(rating.Average())
		return feedback, err
	})
}

func showReview(r *store.Review, author *store.User) *gen.VOServiceReview {
	return &gen.VOServiceReview{
		Key: r.Key, Version: r.Version, ProductKey: r.ServiceKey, Rating: r.Rating, Title: r.Title, Comment: r.Comment,
		ModificationDate: int64(r.ChangedAt), UserID: author.ID, UserName: strings.TrimSpace(author.FirstName + " " + author.LastName),
	}
}
