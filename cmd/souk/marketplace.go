package main

import "github.com/spf13/cobra"

func (a *app) marketplaceCommands() []*cobra.Command { return nil }
