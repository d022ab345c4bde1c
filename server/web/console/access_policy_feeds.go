package console

import (
	"errors"
	"io"
	"net/http"
	"strconv"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/server/web"
)

type feedsData struct {
	Feeds []*gen.AccessFeed
	// Blank fills the form for a new LDAP feed.
	Blank   *gen.AccessFeed
	Preview *gen.AccessFeedRun
	Refusal string
}

func feeds(r *web.Request) (page, error) {
	data := feedsData{Blank: &gen.AccessFeed{Kind: gen.AccessFeedKindLdap}}
	var err error
	if r.PostFormValue("do") == "preview" {
		if data.Preview, err = startFeed(r, true); err != nil {
			data.Refusal = r.Explain(err).Text
		}
	}
	data.Feeds, err = policyClient(r).GetAccessFeeds(r.Context())
	return page{"feeds", "Feeds", data}, err
}

func startFeed(r *web.Request, dryRun bool) (*gen.AccessFeedRun, error) {
	var content []byte
	file, _, err := r.FormFile("file")
	if err == nil {
		defer file.Close()
		if content, err = io.ReadAll(file); len(content) == 0 && err == nil {
			err = badInput("The file is empty.")
		}
	}
	if err != nil && !errors.Is(err, http.ErrMissingFile) && !errors.Is(err, http.ErrNotMultipart) {
		return nil, err
	}
	return policyClient(r).RunAccessFeed(r.Context(), typed(r, "feed"), content, dryRun)
}

func runFeed(r *web.Request) (string, error) {
	run, err := startFeed(r, false)
	if err == nil && run.Status == gen.AccessFeedStatusWaiting {
		return "Nothing has been changed yet: the run needs your confirmation.", nil
	}
	return "The feed has been read.", err
}

func confirmFeedRun(r *web.Request) (string, error) {
	return "The run goes ahead.", policyClient(r).ConfirmAccessFeedRun(r.Context(), typed(r, "feed"), number(r, "run"))
}

func discardFeedRun(r *web.Request) (string, error) {
	return "The run has been discarded.", policyClient(r).DiscardAccessFeedRun(r.Context(), typed(r, "feed"), number(r, "run"))
}

func saveFeed(r *web.Request) (notice string, err error) {
	feed := &gen.AccessFeed{
		Name: typed(r, "feed"), MarketplaceID: typed(r, "marketplace"),
		Filter: typed(r, "filter"), LeaveFilter: typed(r, "leaveFilter"), RolesAttribute: typed(r, "rolesAttribute"),
	}
	if kind := gen.AccessFeedKind(typed(r, "kind")); kind.Valid() {
		feed.Kind = kind
	}
	if text := typed(r, "maxLeavers"); text != "" {
		percent, err := strconv.Atoi(text)
		if err != nil {
			return "", badInput("The share of leavers %q is not a whole number.", text)
		}
		feed.MaxLeaversPercent = &percent
	}
	if feed.Attributes, err = typedAttributes(r, "attributes"); err != nil {
		return "", err
	}
	return "The feed has been saved.", policyClient(r).SaveAccessFeed(r.Context(), feed)
}

func removeFeed(r *web.Request) (string, error) {
	return "The feed has been removed. Its people stay as they are.", policyClient(r).RemoveAccessFeed(r.Context(), typed(r, "feed"))
}
