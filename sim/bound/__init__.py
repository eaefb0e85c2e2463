"""The most that any bidder could have earned, knowing every price and every call."""
