package discovery_test

import (
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func review(service *gen.VOService, rating int) *gen.VOServiceReview {
	return &gen.VOServiceReview{ProductKey: service.Key, Rating: rating, Title: " Solid ", Comment: "Does its job."}
}

func TestUsersOfASubscriptionReviewItsServiceOnce(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		c, ctx := newCatalog(t, w), t.Context()
		service, buyer := c.add("basic", "Ledger", ""), c.Buyer("buyer")
		clerk, typist, idler := w.Colleague(buyer.User, "clerk"), w.Colleague(buyer.User, "typist"), w.Colleague(buyer.User, "idler")
		write := func(by *souktest.User, r *gen.VOServiceReview) error {
			return testenv.ErrorOf(by.Reviews.WriteReview(ctx, r))
		}
		feedback := func(by *souktest.User, key int64) *gen.VOServiceFeedback {
			return testenv.Must(by.Reviews.GetServiceFeedback(ctx, key))(t)
		}
		souktest.WantFault(t, write(buyer.User, review(service, 5)), "OperationNotPermitted")
		testenv.Equal(t, "the average without reviews", feedback(idler, service.Key).AverageRating.String(), "0")

		buyer.Subscribe("team", service, clerk, typist)
		bought := testenv.Must(buyer.Subscriptions.GetSubscriptionDetails(ctx, "team"))(t).SubscribedService
		souktest.WantFault(t, write(idler, review(service, 5)), "OperationNotPermitted")
		souktest.WantInvalid(t, write(clerk, review(service, 0)), gen.ReasonEnumRatingRequired, "rating")
		souktest.WantInvalid(t, write(clerk, review(service, 6)), gen.ReasonEnumValueNotInRange, "rating")
		souktest.WantInvalid(t, write(clerk, &gen.VOServiceReview{Title: " "}), gen.ReasonEnumRequired, "title")
		souktest.WantInvalid(t, write(clerk, &gen.VOServiceReview{Title: "T", Comment: strings.Repeat("x", 2001)}), gen.ReasonEnumLength, "comment")
		souktest.WantFault(t, write(clerk, &gen.VOServiceReview{Key: 7}), "ObjectNotFound.PRODUCT_REVIEW", "7")
		souktest.WantFault(t, write(clerk, review(&gen.VOService{Key: 7}, 5)), "ObjectNotFound.SERVICE", "7")

		written := testenv.Must(clerk.Reviews.WriteReview(ctx, review(bought, 1)))(t)
		testenv.Check(t, write(buyer.User, review(service, 5)))
		testenv.Check(t, write(typist, review(service, 5)))
		souktest.WantFault(t, write(clerk, review(service, 3)), "NonUniqueBusinessKey.PRODUCT_REVIEW")
		souktest.WantFault(t, write(buyer.User, written), "OperationNotPermitted")

		testenv.Must(buyer.Subscriptions.UnsubscribeFromService(ctx, "team"))(t)
		w.SetClock("2026-03-02T00:00:00Z")
		written.Rating = 4
		testenv.Check(t, write(clerk, written))
		souktest.WantFault(t, write(clerk, written), "ConcurrentModification")
		got := feedback(clerk, bought.Key)
		testenv.Equal(t, "the latest review", got.Reviews[0], &gen.VOServiceReview{
			Key: written.Key, Version: 1, ProductKey: service.Key, Rating: 4, Title: "Solid", Comment: "Does its job.",
			ModificationDate: souktest.Epoch.AddDate(0, 0, 1).UnixMilli(), UserID: "clerk", UserName: written.UserName,
		})
		testenv.Equal(t, "the average", got.AverageRating.String(), "4.67")
		testenv.Equal(t, "the key", got.ServiceKey, bought.Key)
		testenv.Equal(t, "who may write", []bool{got.AllowedToWriteReview, feedback(idler, service.Key).AllowedToWriteReview}, []bool{true, false})
		testenv.Equal(t, "the service's reviews", testenv.Must(c.Supplier.Catalog.GetServiceDetails(ctx, service))(t).NumberOfReviews, 3)
		souktest.WantFault(t, testenv.ErrorOf(clerk.Reviews.GetServiceFeedback(ctx, 7)), "ObjectNotFound.SERVICE")
	})
}

func TestAuthorsTheirAdministratorsAndTheOwnerDeleteReviews(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		c, ctx := newCatalog(t, w), t.Context()
		c.Import("link", []byte(`<t:TechnicalServices xmlns:t="oscm.serviceprovisioning/1.9/TechnicalService.xsd">
			<t:TechnicalService id="link" accessType="EXTERNAL" baseUrl="https://elsewhere.example"/></t:TechnicalServices>`))
		details := testenv.Must(c.Supplier.Catalog.CreateService(ctx, c.Technical, &gen.VOService{ServiceID: "external", Name: new("Ledger")}, nil))(t)
		service, buyer := &details.VOService, c.Buyer("buyer")
		testenv.Must(c.Supplier.Marketplaces.PublishService(ctx, service, []*gen.VOCatalogEntry{{Marketplace: c.Marketplace}}))(t)
		clerk, typist := w.Colleague(buyer.User, "clerk"), w.Colleague(buyer.User, "typist")
		write := func() *gen.VOServiceReview {
			return testenv.Must(clerk.Reviews.WriteReview(ctx, review(service, 1)))(t)
		}

		written := write()
		souktest.WantFault(t, typist.Reviews.DeleteReview(ctx, written), "OperationNotPermitted")
		souktest.WantFault(t, c.Supplier.Reviews.DeleteReview(ctx, written), "OperationNotPermitted")
		souktest.WantFault(t, w.Operator.Reviews.DeleteReviewByMarketplaceOwner(ctx, written, "Rude"), "OperationNotPermitted")
		souktest.WantSystemFault(t, c.Supplier.Reviews.DeleteReviewByMarketplaceOwner(ctx, written, " "), "reason")
		testenv.Check(t, clerk.Reviews.DeleteReview(ctx, written))
		souktest.WantFault(t, clerk.Reviews.DeleteReview(ctx, written), "ObjectNotFound.PRODUCT_REVIEW")
		souktest.WantFault(t, c.Supplier.Reviews.DeleteReviewByMarketplaceOwner(ctx, written, "Rude"), "ObjectNotFound.PRODUCT_REVIEW")

		testenv.Check(t, buyer.Reviews.DeleteReview(ctx, write()))
		testenv.Check(t, c.Supplier.Reviews.DeleteReviewByMarketplaceOwner(ctx, write(), "Off topic"))
		testenv.Contains(t, w.Mail("clerk@example.com", "Review removed").Body, `"Ledger"`, "Off topic")
		testenv.Equal(t, "the reviews left", len(testenv.Must(clerk.Reviews.GetServiceFeedback(ctx, service.Key))(t).Reviews), 0)
	})
}
