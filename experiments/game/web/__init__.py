"""The pages for phones and for the teacher."""
