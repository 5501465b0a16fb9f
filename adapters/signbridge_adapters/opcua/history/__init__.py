"""HistoryRead, OPC 10000-11. It is imported at a client's first question.

    reader          one for each session: checks a request, and keeps the continuation points
      values        the entries of one point
      events        the entries of one notifier
        pages       cuts entries to what fits into a response
          spans     which times a read covers, and how far it has got

All below the reader runs on the journal's thread, the encoding too.
"""
