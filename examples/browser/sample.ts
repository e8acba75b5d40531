/** A text for a visitor who has no file at hand. */
export const SAMPLE =
  `The cloister has four walks around a garden, and in the garden there is a well.
Each morning the copyists take their places along the north walk, where the light is best.
One book would take one copyist a year, so the book is taken apart, and each copies a part.
They share the ink and the well, and they work without a word.
When the last page is dry the parts are gathered, counted and sewn in their order.
Then the copy is read aloud against the original, word by word, and the work begins again.
`;
