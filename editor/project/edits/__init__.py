"""Every edit, as a pure function from a project to a project.

Values are kept within their limits, and an edit of something that is gone changes nothing.
"""
