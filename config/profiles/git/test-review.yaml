testReview: {}
