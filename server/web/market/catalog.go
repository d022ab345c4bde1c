package market

import (
	"cmp"
	"math"
	"net/http"
	"strconv"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/server/web"
)

const offersPerPage = 24

type catalogPage struct {
	*gen.VOServiceListResult
	Categories     []*gen.VOCategory
	Tags           []*gen.VOTag
	Rated          bool
	Filtered       bool
	Sorting        gen.Sorting
	Previous, Next string
}

func (v *visit) browse() (err error) {
	ctx, id := v.Context(), v.market.MarketplaceID
	phrase, category, tag := strings.TrimSpace(v.FormValue("q")), v.FormValue("category"), v.FormValue("tag")
	page := catalogPage{Rated: v.market.ReviewEnabled, Filtered: phrase+category+tag != ""}
	if v.market.CategoriesEnabled {
		if page.Categories, err = gen.NewCategorizationServiceClient(v.services).GetCategories(ctx, id, v.locale); err != nil {
			return err
		}
	}
	if v.market.TaggingEnabled {
		if page.Tags, err = gen.NewTagServiceClient(v.services).GetTagsForMarketplace(ctx, v.locale, id); err != nil {
			return err
		}
	}
	from, _ := strconv.Atoi(v.FormValue("from"))
	criteria := &gen.ListCriteria{CategoryID: category, Filter: tag, Offset: min(max(from, 0), math.MaxInt32), Limit: offersPerPage, Sorting: gen.SortingNameAscending}
	if sorting := gen.Sorting(v.FormValue("sort")); sorting.Valid() {
		criteria.Sorting = sorting
	}
	starting := func(at int) string {
		return v.link("", "q", phrase, "category", category, "tag", tag, "sort", string(criteria.Sorting), "from", strconv.Itoa(max(at, 0)))
	}
	page.Sorting = criteria.Sorting
	page.VOServiceListResult, err = v.findOffers(phrase, criteria)
	if err == nil && criteria.Offset > 0 && len(page.Services) == 0 {
		return v.Redirect(starting(0), "") // The list has shrunk since the link was made.
	}
	if criteria.Offset > 0 {
		page.Previous = starting(criteria.Offset - offersPerPage)
	}
	if err == nil && criteria.Offset+offersPerPage < page.ResultSize {
		page.Next = starting(criteria.Offset + offersPerPage)
	}
	return v.render("catalog", web.Page{Title: "Catalog", Data: page, Err: err})
}

// findOffers returns one page of services. Of the criteria, a search uses only the offset and limit.
func (v *visit) findOffers(phrase string, criteria *gen.ListCriteria) (*gen.VOServiceListResult, error) {
	search := gen.NewSearchServiceClient(v.services)
	if phrase == "" {
		return search.GetServicesByCriteria(v.Context(), v.market.MarketplaceID, v.locale, criteria)
	}
	found, err := search.SearchServices(v.Context(), v.market.MarketplaceID, v.locale, phrase)
	if err != nil {
		return nil, err
	}
	rest := found.Services[min(criteria.Offset, len(found.Services)):]
	return &gen.VOServiceListResult{ResultSize: len(found.Services), Services: rest[:min(criteria.Limit, len(rest))]}, nil
}

// offered returns the service that the path names, if this marketplace offers it to the caller.
func (v *visit) offered() (*gen.VOServiceEntry, error) {
	entry, err := v.catalog().GetServiceForMarketplace(v.Context(), v.Key("key"), v.market.MarketplaceID, v.locale)
	if err == nil && entry == nil {
		err = web.ErrNotFound
	}
	return entry, err
}

type offerPage struct {
	*gen.VOServiceEntry
	HasImage, MayOrder, Tagged bool
	Document                   *priceDocument
	Feedback                   *gen.VOServiceFeedback
	Own                        *gen.VOServiceReview
}

func (v *visit) showOffer() error { return v.renderOffer(nil) }

func (v *visit) renderOffer(failure error) error {
	entry, err := v.offered()
	if err != nil {
		return err
	}
	image, err := v.catalog().LoadImage(v.Context(), entry.Key)
	if err != nil {
		return err
	}
	page := offerPage{VOServiceEntry: entry, HasImage: image != nil, MayOrder: v.Caller == nil || v.managesSubscriptions(), Tagged: v.market.TaggingEnabled}
	if page.Document, err = v.priceDocumentOf(&entry.VOService); err != nil {
		return err
	}
	if v.market.ReviewEnabled {
		if page.Feedback, page.Own, err = v.feedback(entry.Key); err != nil {
			return err
		}
	}
	return v.render("offer", web.Page{Title: serviceName(&entry.VOService), Data: page, Err: failure})
}

// feedback returns a service's reviews, and the caller's own or an empty one.
func (v *visit) feedback(serviceKey int64) (*gen.VOServiceFeedback, *gen.VOServiceReview, error) {
	feedback, err := gen.NewReviewServiceClient(v.services).GetServiceFeedback(v.Context(), serviceKey)
	if err != nil {
		return nil, nil, err
	}
	own := find(feedback.Reviews, func(r *gen.VOServiceReview) bool { return v.Caller != nil && r.UserID == v.Caller.User.ID })
	return feedback, cmp.Or(own, &gen.VOServiceReview{ProductKey: serviceKey, Rating: 5}), nil
}

func (v *visit) review() error {
	_, own, err := v.feedback(v.Key("key"))
	if err != nil {
		return err
	}
	reviews, notice := gen.NewReviewServiceClient(v.services), "Thank you for your review."
	if v.PostFormValue("do") == "delete" {
		notice, err = "Your review has been deleted.", reviews.DeleteReview(v.Context(), own)
	} else {
		own.Title, own.Comment = v.PostFormValue("title"), v.PostFormValue("comment")
		own.Rating, _ = strconv.Atoi(v.PostFormValue("rating")) // The service refuses 0.
		_, err = reviews.WriteReview(v.Context(), own)
	}
	if err != nil {
		return v.renderOffer(err)
	}
	return v.Redirect(v.URL.RequestURI(), notice)
}

// showImage names the type that the bytes have, and never one that a browser would run.
func (v *visit) showImage() error {
	entry, err := v.offered()
	if err != nil {
		return err
	}
	image, err := v.catalog().LoadImage(v.Context(), entry.Key)
	if err != nil {
		return err
	}
	if image == nil || !strings.HasPrefix(http.DetectContentType(image.Buffer), "image/") {
		return web.ErrNotFound
	}
	v.W.Header().Set("Content-Type", http.DetectContentType(image.Buffer))
	_, _ = v.W.Write(image.Buffer) // The browser has gone.
	return nil
}

func serviceName(s *gen.VOService) string { return cmp.Or(web.Text(s.Name), s.ServiceID) }

func initial(name string) string {
	for _, first := range name {
		return strings.ToUpper(string(first))
	}
	return ""
}

// stars draws a rating from 1 to 5.
func stars(rating int) string {
	rating = min(max(rating, 0), 5)
	return strings.Repeat("★", rating) + strings.Repeat("☆", 5-rating)
}
